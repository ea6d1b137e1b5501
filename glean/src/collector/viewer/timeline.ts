import type { Declarations } from "../declarations.js";
import { eventId, eventTime, type PingEvent } from "../payload.js";
import { formatAmount } from "../units.js";
import { element, paged } from "./dom.js";
import { formatClock } from "./format.js";
import { description } from "./metrics.js";

/** A row for each event, with a mark at its place in the time that the ping's events cover. */
export function timeline(events: PingEvent[], { metrics }: Declarations): HTMLElement {
  const start = events.reduce((least, { timestamp }) => Math.min(least, timestamp), Infinity);
  const span = events.reduce((most, { timestamp }) => Math.max(most, timestamp), 0) - start;
  const described = new Set<string>();

  return paged(element("ol.timeline"), events, (event) => {
    const id = eventId(event);
    const offset = event.timestamp - start;
    const when = element("span.offset", offset ? `+${formatAmount(offset, "millisecond")}` : "0 ms");
    const time = eventTime(event);
    if (time) when.title = `${formatClock(time)} by the client's clock`;
    const track = element("span.track");
    track.style.setProperty("--at", `${span ? (100 * offset) / span : 0}%`);

    const extras = Object.entries(event.extra ?? {})
      .filter(([key]) => key !== "glean_timestamp")
      .map(([key, value]) => element("span.extra", element("span.muted", key), ` ${value}`));
    const about = !described.has(id) && description(metrics.get(id));
    described.add(id);
    return element("li", when, track, element("div.event", element("code.name", id), ...extras, about));
  });
}
