// Stored lines of a site's automatic events.
import { randomUUID } from "node:crypto";
import { validPing } from "../collector/collector.js";

export const SITE = "https://www.shop.example";

/** A time in March 2026, as in `march(2, "12:00")`. */
export const march = (day, clock = "12:00") =>
  Date.parse(`2026-03-${String(day).padStart(2, "0")}T${clock}Z`);

/** An `events` ping with `events`, each a name and extras, which happened `at` and arrived then or at `arrival`. */
export function siteLine(
  events,
  { app, at, arrival = at, client, session, seq = 0, version = "1.0", ...envelope },
) {
  const payload = validPing({
    events: events.map(([name, extra]) => ({
      category: "glean",
      name,
      timestamp: 0,
      extra: { ...extra, glean_timestamp: String(at) },
    })),
  });
  payload.ping_info.seq = seq;
  Object.assign(payload.client_info, {
    client_id: client,
    session_id: session,
    app_display_version: version,
  });
  const received_at = new Date(arrival).toISOString();
  const document_id = randomUUID();
  return {
    document_id,
    application_id: app,
    ping: "events",
    client_id: client,
    received_at,
    ...envelope,
    payload,
  };
}

/** The views of one session, a minute apart. `each` may change the options of the view at an index. */
export function visitLines(paths, { referrer = "", each = () => ({}), ...options }) {
  const session = options.session ?? randomUUID();
  return paths.map((path, seq) => {
    const extra = { url: SITE + path, referrer: seq ? SITE + paths[seq - 1] : referrer };
    return siteLine([["page_load", extra]], {
      ...options,
      session,
      seq,
      at: options.at + 60_000 * seq,
      ...each(seq),
    });
  });
}
