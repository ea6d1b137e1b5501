// Two months of a routed site in the collector's layout. A ping has one view, a counter, and what else happened on
// that page: four vitals on a visit's first, and now and then an exception.
import { randomUUID } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const DAYS = 60;
const DAY_MS = 86_400_000;
const SITE = "https://shop.example";
const PAGES = 2_000;
const VITALS = { TTFB: 800, FCP: 1_800, LCP: 2_500, CLS: 100 };

/** Low numbers are likelier, as some pages and sources are. */
const skewed = (count) => Math.floor(Math.random() ** 3 * count);
const pick = (...choices) => choices[skewed(choices.length)];

function* pingsOfVisit(client_id, start, version) {
  const session_id = randomUUID();
  const [browser, device] = [
    pick("Chrome", "Safari", "Firefox", "Edge"),
    pick("mobile", "desktop", "tablet"),
  ];
  let referrer = pick("", `https://www.site${skewed(300)}.example/`, "https://search.example/");
  for (let seq = 0; !seq || Math.random() < 0.6; seq++) {
    const at = start + seq * 20_000;
    const query = !seq && Math.random() < 0.15 ? `?utm_source=letter&utm_campaign=week${skewed(20)}` : "";
    const url = `${SITE}/products/${skewed(PAGES)}${query}`;
    const page = { url, page_id: randomUUID(), glean_timestamp: String(at) };
    const event = (name, extra) => ({ timestamp: 0, category: "glean", name, extra: { ...page, ...extra } });
    const events = [event("page_load", { referrer, title: "A product" })];
    for (const [name, limit] of seq ? [] : Object.entries(VITALS)) {
      const value = Math.round(limit * 1.4 * Math.random());
      const id = `v5-${at}-${Math.floor(Math.random() * 1e13)}`;
      events.push(
        event("web_vital", { name, id, value: String(value), rating: value > limit ? "poor" : "good" }),
      );
    }
    if (Math.random() < 0.01) {
      const frames = `/assets/app-${version}.js:1:${100 * skewed(40)}\n/assets/vendor.js:2:300`;
      events.push(event("exception", { type: "TypeError", frames, handled: "false" }));
    }
    const received_at = new Date(at).toISOString();
    const payload = {
      ping_info: { seq, start_time: received_at, end_time: received_at },
      client_info: { client_id, session_id, app_display_version: version, os: "Linux" },
      metrics: { counter: { "cart.items": 1 + skewed(5) } },
      events,
    };
    const envelope = { document_id: randomUUID(), application_id: "shop", ping: "events", client_id };
    yield JSON.stringify({ ...envelope, received_at, browser, device, payload });
    referrer = url;
  }
}

/** The days end with yesterday. */
export function fillSiteStore(data, viewCount) {
  const clients = Array.from({ length: Math.ceil(viewCount / 5) }, () => randomUUID());
  const folder = join(data, "pings/shop/events");
  mkdirSync(folder, { recursive: true });
  const firstDay = (Math.floor(Date.now() / DAY_MS) - DAYS) * DAY_MS;
  for (let day = 0; day < DAYS; day++) {
    const start = firstDay + day * DAY_MS;
    const length = Math.round((viewCount * (day + 1)) / DAYS) - Math.round((viewCount * day) / DAYS);
    const lines = [];
    while (lines.length < length) {
      const at = start + Math.floor((0.98 * DAY_MS * lines.length) / length);
      lines.push(...pingsOfVisit(clients[Math.floor(Math.random() * clients.length)], at, `2.${day >> 4}`));
    }
    const name = `${new Date(start).toISOString().slice(0, 10)}.ndjson`;
    writeFileSync(join(folder, name), `${lines.slice(0, length).join("\n")}\n`);
  }
}
