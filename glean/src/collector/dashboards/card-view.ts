// Cards on a page: each asks its question, and shows its chart, its notes and its tools.
import { forPages } from "../analysis/flags.js";
import type { Report } from "../analysis/routes.js";
import { wordedFor } from "../analysis/unit-words.js";
import { type Card, questionOf } from "../card.js";
import { element } from "../viewer/dom.js";
import { fetchReportAt, queryAddress } from "./api.js";
import { termsOf } from "./card-terms.js";
import { tools } from "./card-tools.js";
import type { Chart } from "./charts/drawing.js";
import { drawChart } from "./charts/index.js";
import type { Visit } from "./page.js";
import { scoped } from "./place.js";
import { failed, loading, nothingFound } from "./states.js";

/** Where the answers to some cards come from. */
export interface Source {
  addressOf(card: Card, index: number): string;
  /** Whether the questions are beyond the reach of the page's controls, as those of a board are. */
  isFixed: boolean;
  onAnswer?(report: Report): void;
  /** For a page whose cards share their requests, and are drawn with more than their own answers. */
  fetch?(card: Card): Promise<Report>;
  draw?: Chart;
}

/** The cards of a built-in page, within the chosen range and filters. */
export function cardGrid(cards: Card[], visit: Visit, onAnswer?: Source["onAnswer"]): HTMLElement {
  const reworded = cards.map(scoped).map((card) => ({
    ...card,
    title: wordedFor(card.title, card.unit),
    about: card.about && wordedFor(card.about, card.unit),
  }));
  return grid(reworded, visit, {
    addressOf: (card) => queryAddress(questionOf(card)),
    isFixed: false,
    onAnswer,
  });
}

export function grid(cards: Card[], visit: Visit, source: Source): HTMLElement {
  const { isFixed, draw = drawChart } = source;
  const notes = cards.map(() => ({ texts: [] as string[], list: element("div.notes") }));

  /** The cards of a built-in page share a subject, so a note is shown on the first that has it. */
  function showNotes(): void {
    const shown = new Set<string>();
    for (const { texts, list } of notes) {
      const fresh = texts.filter((text) => isFixed || !shown.has(text));
      list.replaceChildren(...fresh.map((text) => element("p.note.muted", forPages(text, isFixed))));
      for (const text of texts) shown.add(text);
    }
  }

  const panels = cards.map((card, at) => {
    const address = source.addressOf(card, at);
    const [body, footer] = [element("div.body"), element("footer")];
    const header = element(
      "header",
      element("h3", card.title),
      card.about && element("p.muted", card.about),
      isFixed && element("p.muted.terms", termsOf(card)),
    );
    const panel = element(
      card.wide ? "section.panel.wide" : "section.panel",
      header,
      body,
      notes[at]!.list,
      footer,
    );

    function show(report: Report): void {
      if (!report.rows.length) return body.replaceChildren(nothingFound(card, isFixed));
      drawAtEachWidth(body, (width) => draw({ report, card, width, visit, isFixed }), visit.signal);
    }
    async function load(): Promise<void> {
      panel.ariaBusy = "true";
      body.replaceChildren(loading());
      try {
        const report = await (source.fetch?.(card) ?? fetchReportAt(address, visit.signal));
        source.onAnswer?.(report);
        notes[at]!.texts = report.notes;
        showNotes();
        footer.replaceChildren(...tools(card, report, address));
        show(report);
      } catch (error) {
        body.replaceChildren(failed(error, load, isFixed));
      }
      panel.ariaBusy = "false";
    }
    void load();
    return panel;
  });
  return element("div.grid", ...panels);
}

function drawAtEachWidth(body: HTMLElement, draw: (width: number) => Element, signal: AbortSignal): void {
  let drawnWidth = body.clientWidth;
  body.replaceChildren(draw(drawnWidth));
  // Charts that are made of text wrap by themselves.
  if (!body.querySelector("svg")) return;
  const redraw = (): void => {
    // A card that has left the page since the frame was asked for has no width.
    if (!body.clientWidth || body.clientWidth === drawnWidth) return;
    body.replaceChildren(draw((drawnWidth = body.clientWidth)));
  };
  // In the next frame, since drawing changes the height that is being observed.
  const observer = new ResizeObserver(() => requestAnimationFrame(redraw));
  observer.observe(body);
  signal.addEventListener("abort", () => observer.disconnect());
}
