// One question on a page: its chart, its notes, its table, its CSV, and the command that asks the same.
import { formatCell } from "../analysis/formats.js";
import type { Wording } from "../analysis/question.js";
import type { Report } from "../analysis/routes.js";
import { button, element, paged } from "../viewer/dom.js";
import { csvAddress, fetchReport } from "./api.js";
import { commandBox, link } from "./controls.js";
import { scoped } from "./place.js";
import { failed, loading, nothingFound, notice } from "./states.js";

export interface Card {
  title: string;
  about?: string;
  question: Wording;
  /** Called again when the width changes. */
  draw(report: Report, width: number): Element;
  /** What to do if there is nothing to show. */
  advice?: string;
  /** Where having nothing to show is good news: that news, whatever the range. */
  allClear?: string;
  isWide?: boolean;
  /** For the second card about one subject, whose notes the first has shown. */
  hidesNotes?: boolean;
}

/** `signal` aborts when the reader leaves the page. */
export function card(plan: Card, signal: AbortSignal): HTMLElement {
  const wording = scoped(plan.question);
  const body = element("div.body");
  const heading = element("header", element("h3", plan.title), plan.about && element("p.muted", plan.about));
  const section = element(plan.isWide ? "section.panel.wide" : "section.panel", heading, body);

  async function load(): Promise<void> {
    section.ariaBusy = "true";
    body.replaceChildren(loading());
    try {
      const report = await fetchReport(wording, signal);
      if (report.rows.length) drawAtEachWidth(body, (width) => plan.draw(report, width), signal);
      else if (plan.allClear) body.replaceChildren(notice("None", plan.allClear));
      else body.replaceChildren(nothingFound(plan.advice ?? "It appears here once a ping holds it."));
      const notes = plan.hidesNotes ? [] : report.notes;
      section.append(
        ...notes.map((note) => element("p.note.muted", note)),
        tools(plan.title, wording, report),
      );
    } catch (error) {
      body.replaceChildren(failed(error, load));
    }
    section.ariaBusy = "false";
  }
  void load();
  return section;
}

function drawAtEachWidth(body: HTMLElement, draw: (width: number) => Element, signal: AbortSignal): void {
  let drawnWidth = 0;
  const redraw = (): void => {
    // A card that has left the page since the frame was asked for has no width.
    if (!body.clientWidth || body.clientWidth === drawnWidth) return;
    const chart = draw((drawnWidth = body.clientWidth));
    if (chart !== body.firstChild) body.replaceChildren(chart);
  };
  redraw();
  // In the next frame, since drawing changes the height that is being observed.
  const observer = new ResizeObserver(() => requestAnimationFrame(redraw));
  observer.observe(body);
  signal.addEventListener("abort", () => observer.disconnect());
}

function tools(title: string, wording: Wording, report: Report): HTMLElement {
  const shown = element("div.shown");
  const toggles = Object.entries({ Table: table, Command: command }).map(([label, build]) => {
    const toggle = button(label, () => {
      const opens = toggle.ariaExpanded !== "true";
      for (const other of toggles) other.ariaExpanded = String(opens && other === toggle);
      shown.replaceChildren(opens ? build(report) : "");
    });
    return Object.assign(toggle, { ariaExpanded: "false", ariaLabel: `${label}: ${title}` });
  });
  const csv = Object.assign(link(csvAddress(wording), "CSV"), { download: "", ariaLabel: `CSV: ${title}` });
  return element("footer", element("div.tools", ...toggles, csv), shown);
}

function table({ columns, rows }: Report): HTMLElement {
  const line = (tag: string, texts: string[]): HTMLElement =>
    element("tr", ...texts.map((text, at) => element(columns[at]!.isMeasure ? `${tag}.measure` : tag, text)));
  const body = element("tbody");
  const frame = paged(body, rows, (row) =>
    line(
      "td",
      row.map((cell, at) => formatCell(cell, columns[at]!)),
    ),
  );
  frame.prepend(
    element(
      "table.answer",
      element(
        "thead",
        line(
          "th",
          columns.map(({ name }) => name),
        ),
      ),
      body,
    ),
  );
  return scrolling(frame);
}

/** Lets the keyboard reach what can be scrolled. */
export function scrolling(frame: HTMLElement): HTMLElement {
  frame.classList.add("scrolling");
  return Object.assign(frame, { tabIndex: 0 });
}

function command(report: Report): HTMLElement {
  return commandBox(`npx --no-install ${report.command}`);
}
