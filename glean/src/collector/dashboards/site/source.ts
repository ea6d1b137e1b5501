// Answers the Site page's cards from a few requests, and draws what a single answer does not have.
import { toCommand } from "../../analysis/address.js";
import type { Table } from "../../analysis/answer.js";
import { FAULT_DIMENSIONS } from "../../analysis/dimensions.js";
import type { Wording } from "../../analysis/question.js";
import type { Report } from "../../analysis/routes.js";
import { MAX_RANKED_ROWS } from "../../analysis/site/summary-parts.js";
import { type Card, questionOf } from "../../card.js";
import { fetchReport, queryAddress } from "../api.js";
import type { Source } from "../card-view.js";
import type { Drawing } from "../charts/drawing.js";
import { faultList } from "../charts/exceptions.js";
import { drawChart } from "../charts/index.js";
import { scoped } from "../place.js";
import { totalsBeside, visitorsBeside } from "./period-before.js";

/** The command of `wording`, for the store that the summary's command names. */
function commandOf(wording: Wording, summary: Wording, command = ""): string {
  const flagsOf = (asked: Wording): string => toCommand(asked, []).slice(`glean query ${asked.what}`.length);
  const store = command.slice(`glean query ${summary.what}`.length, command.length - flagsOf(summary).length);
  return `glean query ${wording.what}${store}${flagsOf(wording)}`;
}

/** Where all rows are of one fault, its type and place need not be said in each. */
function withoutCommonFault(report: Report): Report {
  const isCommon = report.columns.map(
    ({ name }, at) =>
      FAULT_DIMENSIONS.includes(name) && report.rows.every((row) => row[at] === report.rows[0]![at]),
  );
  const kept = <Item>(items: Item[]): Item[] => items.filter((_, at) => !isCommon[at]);
  return { ...report, columns: kept(report.columns), rows: report.rows.map(kept) };
}

export function siteSource(step: string, signal: AbortSignal): Source {
  const requests = new Map<string, Promise<Report>>();
  /** The answers that a card is drawn with, beside its own. */
  const companions = new WeakMap<Report, Report>();

  function fetchOnce(wording: Wording): Promise<Report> {
    const address = queryAddress(wording);
    if (!requests.has(address)) {
      requests.set(address, fetchReport(wording, signal));
      // So that a card can try again.
      requests.get(address)!.catch(() => requests.delete(address));
    }
    return requests.get(address)!;
  }

  async function fromSummary(card: Card): Promise<Report> {
    const asked = scoped({
      what: `${card.what}-summary`,
      by: card.what === "vitals" ? [] : [step],
      top: card.top,
    });
    const { parts = {}, ...summary } = await fetchOnce(asked);
    const name = card.by?.[0];
    const part: Table = name ? parts[name === step ? "over_time" : name]! : summary;
    const cut = part.isCut ? [`${card.title} shows the first ${MAX_RANKED_ROWS}. Its CSV has more.`] : [];
    const command = commandOf(questionOf(card), asked, summary.command);
    const report = { ...summary, ...part, command, notes: [...summary.notes, ...cut] };
    const companion = card.stack ? parts.over_time : parts[name === step ? "before_over_time" : "before"];
    if (companion) companions.set(report, { ...summary, ...companion });
    return report;
  }

  function draw(drawing: Drawing): HTMLElement {
    const { card, report } = drawing;
    const companion = companions.get(report);
    if (card.stack) return faultList(drawing, companion);
    if (card.what === "exceptions") return drawChart({ ...drawing, report: withoutCommonFault(report) });
    if (card.what === "site" && !card.by) return totalsBeside(drawing, companion);
    if (card.by?.[0] === step) return visitorsBeside(drawing, companion);
    // Without client ids, a column of bounce rates would be all dashes.
    const isKnown = (measure: string): boolean =>
      report.rows.some((row) => row[report.columns.findIndex(({ name }) => name === measure)] !== null);
    return drawChart({ ...drawing, card: { ...card, measures: card.measures?.filter(isKnown) } });
  }

  return {
    addressOf: (card) => queryAddress(questionOf(card)),
    isFixed: false,
    fetch: (card) =>
      card.what === "exceptions" && card.by ? fetchOnce(questionOf(card)) : fromSummary(card),
    draw,
  };
}
