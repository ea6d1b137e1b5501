// On a board no control shows a card's range and filters, so the card says them itself.
import type { BoardCard, Bound } from "../boards/board.js";
import { inWords } from "./conditions.js";

const TIME_UNITS: Record<string, string> = { m: "minute", h: "hour", d: "day", w: "week" };

export function termsOf(card: BoardCard): string {
  const { app = [], where = [], "time-zone": zone, unit, alert } = card;
  const terms = [
    rangeOf(card),
    zone,
    [app].flat().join(" and "),
    ...where.map(inWords),
    unit && `counts by ${unit}`,
    alert && alertOf(alert),
  ];
  return terms.filter(Boolean).join(" · ");
}

function rangeOf({ from, to, last }: BoardCard): string {
  if (!last)
    return from && to ? `${from} to ${to}` : from ? `Since ${from}` : to ? `Until ${to}` : "All days";
  const [, amount, unit = ""] = /^([\d.]+)([mhdw])$/.exec(last) ?? [];
  if (!amount) return `Last ${last}`;
  // A range ends now, so "the last day" would be taken for yesterday.
  if (last === "1d") return "Last 24 hours";
  return amount === "1" ? `Last ${TIME_UNITS[unit]}` : `Last ${amount} ${TIME_UNITS[unit]}s`;
}

function alertOf({ measure, above, below, verdict }: Bound): string {
  if (verdict) return `alerts on ${verdict.join(" or ")}`;
  const limits = [above !== undefined && `above ${above}`, below !== undefined && `below ${below}`];
  return `alerts when ${measure} is ${limits.filter(Boolean).join(" or ")}`;
}
