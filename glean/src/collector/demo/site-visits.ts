// What the shop's site records by itself. Its product pages are slow, and each release brings a fault or mends one.
import { randomUUID } from "node:crypto";
import type { PingEvent } from "../payload.js";
import { type DemoPing, Dice } from "./shoppers.js";

const SITE = "https://shop.example";
const PRODUCTS = ["/coffee/:name", "/coffee", "/brewers/:name", "/brewers", "/grinders", "/guides/pour-over"];
const LATER_PAGES = [...PRODUCTS.slice(0, 3), "/cart", "/search", "/checkout", "/account/orders", "/about"];

/** The median of each vital, and the greatest values that are good and that are not poor. */
const VITALS: Record<string, [number, number, number]> = {
  TTFB: [330, 800, 1_800],
  FCP: [1_000, 1_800, 3_000],
  LCP: [1_600, 2_500, 4_000],
  INP: [110, 200, 500],
  CLS: [35, 100, 250],
};
const SLOWER = new Map([
  ["/coffee/:name LCP", 2.1],
  ["/brewers/:name LCP", 1.5],
  ["/guides/pour-over CLS", 4],
]);

const FAULTS = [
  {
    type: "TypeError",
    page: "/checkout",
    chance: 0.3,
    versions: ["2.5.0"],
    frames: ["checkout.js:148:31", "forms.js:62:9"],
  },
  {
    type: "RangeError",
    page: "/cart",
    chance: 0.12,
    versions: ["2.4.0"],
    frames: ["prices.js:27:14", "cart.js:90:22"],
  },
  {
    type: "SyntaxError",
    page: "/search",
    chance: 0.06,
    versions: ["2.3.0", "2.4.0", "2.5.0"],
    frames: ["api.js:41:17", "search.js:73:5"],
  },
];

const BROWSERS: Record<string, string[]> = {
  Android: ["Chrome", "Samsung Internet", "Firefox"],
  iOS: ["Safari", "Chrome"],
  Darwin: ["Safari", "Chrome", "Firefox"],
};

/** The query of the first page's URL, and its referrer. */
function arrival(dice: Dice): [query: string, referrer: string] {
  const way = dice.pick("search", "direct", "newsletter", "social", "coffee-blog", "forum");
  if (way === "direct") return ["", ""];
  if (way !== "newsletter" && way !== "social") return ["", `https://www.${way}.example/`];
  const campaign = way === "social" ? "new-grinders" : dice.pick("autumn-roast", "free-shipping");
  return [
    `?utm_source=${way}&utm_medium=${way === "social" ? "post" : "email"}&utm_campaign=${campaign}`,
    "",
  ];
}

function browse(dice: Dice, version: string, isPhone: boolean, end: number): PingEvent[] {
  const [query, firstReferrer] = arrival(dice);
  const paths = [dice.pick("/", ...PRODUCTS)];
  while (dice.chance(query || paths.length > 1 ? 0.66 : 0.54)) paths.push(dice.pick(...LATER_PAGES));
  const pause = Math.round(dice.skewed(45_000, 0.5));

  return paths.flatMap((path, index) => {
    const glean_timestamp = String(end - (paths.length - index) * pause);
    const page = { url: SITE + path + (index ? "" : query), page_id: randomUUID(), glean_timestamp };
    const event = (name: string, extra: Record<string, string>): PingEvent => ({
      timestamp: index * pause,
      category: "glean",
      name,
      extra: { ...extra, ...page },
    });
    const vitals = Object.entries(index ? {} : VITALS).map(([name, [median, good, fair]]) => {
      const value = Math.round(
        dice.skewed(median * (SLOWER.get(`${path} ${name}`) ?? 1) * (isPhone ? 1.2 : 0.85), 0.45),
      );
      const rating = value <= good ? "good" : value <= fair ? "needs-improvement" : "poor";
      return event("web_vital", { name, value: String(value), rating, id: randomUUID() });
    });
    const thrown = FAULTS.filter(
      (fault) => fault.page === path && fault.versions.includes(version) && dice.chance(fault.chance),
    );
    return [
      event("page_load", { referrer: index ? SITE + paths[index - 1]! : firstReferrer }),
      ...vitals,
      ...thrown.map(({ type, frames }) =>
        event("exception", {
          type,
          handled: "false",
          frames: frames.map((frame) => `/js/${frame}`).join("\n"),
        }),
      ),
    ];
  });
}

/** The same pings with a browser and a device, and after each `visit` ping one with that visit's pages. */
export function* withSiteVisits(pings: Iterable<DemoPing>): Generator<DemoPing> {
  const dice = new Dice();
  const agents = new Map<string, DemoPing["agent"]>();
  for (const ping of pings) {
    const { ping_info, client_info } = ping.payload as Record<
      "ping_info" | "client_info",
      Record<string, string>
    >;
    const isPhone = ["Android", "iOS"].includes(client_info.os!);
    const agent = agents.get(ping.clientId) ?? {
      browser: dice.pick(...(BROWSERS[client_info.os!] ?? ["Chrome", "Firefox", "Edge"])),
      device: !isPhone ? "desktop" : dice.chance(0.88) ? "mobile" : "tablet",
    };
    agents.set(ping.clientId, agent);
    yield { ...ping, agent };
    if (ping.ping !== "visit") continue;
    const events = browse(dice, client_info.app_display_version!, isPhone, ping.at);
    const payload = { ping_info, client_info: { ...client_info, session_id: randomUUID() }, events };
    yield { ...ping, ping: "events", agent, payload };
  }
}
