import type { Listed } from "./ping-log.js";

const MAX_CHOICES_PER_FILTER = 200;

/** For each menu of the form, the values under which a ping is found. */
const MENUS: Record<string, (record: Listed) => (string | undefined)[]> = {
  application: (record) => [record.application_id],
  ping: (record) => [record.ping],
  tag: (record) => [record.debug_tag],
  session: ({ payload }) => [
    payload?.client_info?.session_id,
    ...(payload?.events ?? []).map((event) => event.session?.session_id),
  ],
};

/** The filter form. Its state is kept in the address, so that it survives a reload and can be shared. */
export class Filters {
  private chosen = new URLSearchParams();
  private readonly valuesByRecord = new WeakMap<Listed, Record<string, Set<string | undefined>>>();

  constructor(
    private readonly form: HTMLFormElement,
    onChange: () => void,
  ) {
    form.addEventListener("change", () => {
      const entries = [...new FormData(form)] as [string, string][];
      this.chosen = new URLSearchParams(entries.filter(([, value]) => value));
      history.replaceState(null, "", `#${this.chosen}`);
      onChange();
    });
    addEventListener("hashchange", () => {
      this.readAddress();
      onChange();
    });
    this.readAddress();
  }

  admits(record: Listed): boolean {
    if (this.chosen.has("problems") && !record.reason && !record.warnings && !record.fate) return false;
    return Object.keys(MENUS).every((name) => {
      const value = this.chosen.get(name);
      return !value || this.valuesOf(record, name).has(value);
    });
  }

  /** Fills the menus with what these pings have, newest first. */
  offer(records: Listed[]): void {
    for (const name of Object.keys(MENUS)) {
      const chosen = this.chosen.get(name) ?? "";
      const found = new Set([chosen, ...records.flatMap((record) => [...this.valuesOf(record, name)])]);
      const values = [...found].filter((value): value is string => !!value).slice(0, MAX_CHOICES_PER_FILTER);
      const menu = this.form.elements.namedItem(name) as HTMLSelectElement;
      const [all, ...options] = menu.options;
      if (String(values.sort()) !== String(options.map(({ value }) => value))) {
        menu.replaceChildren(all!, ...values.map((value) => new Option(value, value)));
      }
      if (menu.value !== chosen) menu.value = chosen;
    }
  }

  private readAddress(): void {
    this.chosen = new URLSearchParams(location.hash.slice(1));
    (this.form.elements.namedItem("problems") as HTMLInputElement).checked = this.chosen.has("problems");
  }

  private valuesOf(record: Listed, name: string): Set<string | undefined> {
    if (!this.valuesByRecord.has(record)) this.valuesByRecord.set(record, {});
    return (this.valuesByRecord.get(record)![name] ??= new Set(MENUS[name]!(record)));
  }
}
