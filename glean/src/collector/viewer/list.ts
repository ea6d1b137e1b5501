import { type Child, element } from "./dom.js";
import { counted, formatClock } from "./format.js";
import type { Listed } from "./ping-log.js";

/** How far each key moves the selection. */
const STEPS: Record<string, number | undefined> = {
  ArrowUp: -1,
  ArrowDown: 1,
  PageUp: -10,
  PageDown: 10,
  Home: -Infinity,
  End: Infinity,
};

/** The list of pings: one tab stop, within which the arrow keys choose. */
export class PingList {
  private readonly rows = new Map<Listed, HTMLElement>();
  private records: Listed[] = [];
  private selected?: Listed;
  private rowsMade = 0;

  constructor(
    private readonly list: HTMLElement,
    private readonly choose: (record: Listed) => void,
  ) {
    list.addEventListener("keydown", (event) => {
      const step = STEPS[event.key];
      if (!step || !this.selected) return;
      event.preventDefault();
      const index = Math.max(
        0,
        Math.min(this.records.indexOf(this.selected) + step, this.records.length - 1),
      );
      choose(this.records[index]!);
      this.rows.get(this.selected)?.scrollIntoView({ block: "nearest" });
    });
  }

  /** Rows that stay are not touched, so that scrolling and clicks are undisturbed by arrivals. */
  show(records: Listed[], selected?: Listed): void {
    this.records = records;
    const wanted = new Set(records);
    for (const [record, row] of this.rows) {
      if (wanted.has(record)) continue;
      row.remove();
      this.rows.delete(record);
    }
    let next = this.list.firstElementChild;
    for (const record of records) {
      if (this.rows.has(record)) next = next!.nextElementSibling;
      else this.list.insertBefore(this.makeRow(record), next);
    }

    if (this.selected) this.rows.get(this.selected)?.setAttribute("aria-selected", "false");
    this.selected = selected;
    const row = selected && this.rows.get(selected);
    row?.setAttribute("aria-selected", "true");
    this.list.setAttribute("aria-activedescendant", row?.id ?? "");
  }

  private makeRow(record: Listed): HTMLElement {
    const { metrics = {}, events = [] } = record.payload ?? {};
    const metricCount = Object.values(metrics).reduce((sum, section) => sum + Object.keys(section).length, 0);
    const summary = [
      record.application_id,
      metricCount > 0 && counted(metricCount, "metric"),
      events.length > 0 && counted(events.length, "event"),
    ];
    const row = element(
      "li",
      element("span.title", element("strong", record.ping), ...badges(record)),
      element("time.muted", formatClock(record.received_at)),
      element("span.summary.muted", summary.filter(Boolean).join(" · ")),
    );
    row.id = `ping-${++this.rowsMade}`;
    row.setAttribute("role", "option");
    row.addEventListener("click", () => this.choose(record));
    this.rows.set(record, row);
    return row;
  }
}

export function badges({ reason, fate, warnings, encrypted, debug_tag }: Listed): Child[] {
  return [
    reason && element("span.badge.bad", "rejected"),
    fate && element(fate === "refused" ? "span.badge.bad" : "span.badge.warning", fate),
    warnings && element("span.badge.warning", counted(warnings.length, "warning")),
    encrypted && element("span.badge.plain", "encrypted"),
    debug_tag && element("span.badge.plain", debug_tag),
  ];
}
