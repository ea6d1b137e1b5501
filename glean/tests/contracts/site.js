// What every analysis engine must answer about a site. Each example is an application of its own.
import { randomUUID } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { query, serve } from "../analysis/asking.js";
import { march, SITE, siteLine, visitLines } from "../analysis/site-pings.js";

const [ada, bob, cy, letterSession] = Array.from({ length: 4 }, () => randomUUID());

const vital = (name, id, value, path, options) => {
  const rating = value <= (name === "CLS" ? 100 : 2500) ? "good" : "poor";
  const extra = { name, id, value: String(value), rating, url: SITE + path };
  return siteLine([["web_vital", extra]], { app: "shop", client: cy, at: march(3), ...options });
};

const SHOP = [
  // The first view's request is the last to arrive, and the device's clock is a year behind.
  ...visitLines(["/", "/pricing/", "/signup"], {
    app: "shop",
    client: ada,
    browser: "Firefox",
    referrer: "https://www.search.example/?q=shop",
    at: march(2) - 365 * 86_400_000,
    each: (index) => ({ arrival: march(2, index ? "12:03" : "12:04") }),
  }),
  ...visitLines(["/pricing"], { app: "shop", client: ada, browser: "Firefox", at: march(3) }),
  // Over midnight.
  ...visitLines(
    ["/pricing?utm_source=letter&utm_medium=mail&utm_campaign=spring+sale%21", "/#/", "/pricing"],
    {
      app: "shop",
      client: bob,
      session: letterSession,
      browser: "Safari",
      referrer: "https://mail.example/",
      at: march(2, "23:58:30"),
    },
  ),
  ...visitLines(["/"], { app: "shop", client: cy, referrer: "https://search.example/", at: march(3) }),
  ...visitLines(["/"], { app: "shop", client: randomUUID(), robot: true, at: march(3) }),
  ...[1000, 2000, 3000, 5000].map((value) => vital("LCP", `${value}`, value, "/#/")),
  vital("LCP", "1000", 4000, "/pricing/", { client: bob, session: letterSession }),
  vital("CLS", "shift", 300, "/", { seq: 2, at: march(3, "12:01") }),
  vital("CLS", "shift", 50, "/", { seq: 1, arrival: march(3, "12:05") }),
  vital("INP", "odd", "NaN", "/"),
];

const LITE = [
  ...visitLines(["/", "/#/cart"], { app: "lite", referrer: "https://news.example:8443/", at: march(2) }),
  ...visitLines(["/pay"], { app: "lite", referrer: "https://shop.example/", at: march(2, "12:05") }),
];

const PAGES = [
  [SITE, "/"],
  [`${SITE}?a=/b`, "/"],
  [`${SITE}/#!/`, "/"],
  [`${SITE}/a//?utm_source=%ff#top`, "/a"],
  [`${SITE}/app/#/users/?tab=2`, "/app/#/users"],
  [`${SITE}/it's <b>\\ü`, "/it's <b>\\ü"],
  ["/only/a/path/", "/only/a/path"],
  ["about:blank", null],
  ["http://not a url", null],
  [undefined, null],
];
const URLS = PAGES.map(([url], index) =>
  siteLine([["page_load", { url, referrer: "nowhere", title: `${index}` }]], {
    app: "urls",
    at: march(2),
    session: index ? randomUUID() : undefined,
  }),
);

const SOURCE = `export function pay(order) {\n  const { card } = order;\n\n  return card.number;\n}\n`;
/** The frame of the fault in a build with this much other code before it, and the build's map. */
function build(name, otherCode, sourcefile = "../src/pay.ts") {
  const options = { minifyWhitespace: true, sourcemap: true, sourcefile, banner: otherCode };
  const { code, map } = transformSync(SOURCE, options);
  const before = code.slice(0, code.indexOf("number")).split("\n");
  return { frame: `/assets/${name}:${before.length}:${before.at(-1).length + 1}`, map };
}
const [OLD, NEW] = [build("app-a1.js", "0"), build("app-b2.js", "0;\n1", "webpack://shop/./src/pay.ts?5a1c")];

const thrown = (frames, options, extra) =>
  siteLine([["exception", { type: "TypeError", frames, url: `${SITE}/pay/`, ...extra }]], {
    app: "faults",
    client: ada,
    at: march(3),
    ...options,
  });
const FAULTS = [
  thrown(NEW.frame, { version: "1.10", at: march(1) }),
  thrown(OLD.frame, { version: "1.9", at: march(2) }),
  thrown(
    `${NEW.frame}\n/vendor.js:1:2`,
    { version: "1.10", client: bob },
    { count: "40", message: "No card" },
  ),
  thrown(undefined, { version: "2.0" }, { type: "string" }),
];
/** Each names a file that holds a map which would resolve it. */
const ESCAPES = [
  ["1.9", "../../outside/secret.js"],
  ["1.9", "%2e%2e%2f%2e%2e%2foutside%2fsecret.js"],
  ["../outside", "secret.js"],
  ["link", "secret.js"],
].map(([version, file]) => [version, OLD.frame.replace("/assets/app-a1.js", file)]);
const BAD_MAPS = [
  ...ESCAPES,
  ...["torn", "odd", "parts", "underflow"].map((name) => ["1.9", `${name}.js:1:1`]),
  ["1.9", OLD.frame],
].map(([version, frame]) => thrown(frame, { app: "maps", version }, { type: version }));

/** `fill(lines, folder)` stores the lines, and gives the flags that name that store. */
export function siteContract(fill) {
  let folder, store, collector;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "glean-test-"));
    const odd = { version: 3, sources: ["pay.ts"], mappings: " AAGA" };
    const files = {
      "maps/1.9/app-a1.js.map": OLD.map,
      "maps/1.10/assets/app-b2.js.map": NEW.map,
      "maps/1.9/torn.js.map": OLD.map.slice(0, 20),
      "maps/1.9/odd.js.map": JSON.stringify(odd),
      "maps/1.9/underflow.js.map": JSON.stringify({ ...odd, mappings: "AADA" }),
      "maps/1.9/parts.js.map": JSON.stringify({
        version: 3,
        sections: [{ offset: { line: 0, column: 0 }, map: odd }],
      }),
      "outside/secret.js.map": OLD.map,
    };
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), text);
    }
    symlinkSync(join(folder, "outside"), join(folder, "maps/link"));
    store = await fill([...SHOP, ...LITE, ...URLS, ...FAULTS, ...BAD_MAPS], folder);
    collector = await serve([...store, "--source-maps", join(folder, "maps")]);
  });
  afterAll(async () => {
    await collector?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  async function ask(what, flags) {
    const answer = await (await collector.ask(what, { app: "shop", ...flags })).json();
    expect(answer.error).toBeUndefined();
    return { ...answer, notes: answer.notes.join("\n") };
  }
  const rows = async (what, flags) => (await ask(what, flags)).rows;

  test("a visit has the source of its first view by the device's order, and visits add up", async () => {
    const all = await ask("site");
    expect([all.rows, all.notes]).toEqual([
      [[8, 4, 3, 0.5, 60]],
      expect.stringContaining("1 ping from robots"),
    ]);
    expect(await rows("site", { by: "source,medium,campaign,entry_page" })).toEqual([
      ["letter", "mail", "spring sale!", "/pricing", 3, 1, 1, 0, 120],
      ["search.example", null, null, "/", 4, 2, 2, 0.5, 60],
      [null, null, null, "/pricing", 1, 1, 1, 1, 0],
    ]);
  });

  test("a visit counts once for each page that it has seen", async () => {
    expect(await rows("site", { by: "page", top: "2" })).toEqual([
      ["/pricing", 4, 3, 2, 1 / 3, 80],
      ["/", 3, 3, 3, 1 / 3, 80],
    ]);
    expect(await rows("site", { where: "page=/signup", by: "source" })).toEqual([
      ["search.example", 1, 1, 1, 0, 120],
    ]);
  });

  test("a visit lies on the day of its first view, wherever the range is cut", async () => {
    const days = [
      ["2026-03-02", 5, 2, 2, 0, 120],
      ["2026-03-03", 3, 2, 3, 1, 0],
    ];
    expect(await rows("site", { by: "day" })).toEqual(days);
    for (const row of days)
      expect(await rows("site", { by: "day", from: row[0], to: row[0] })).toEqual([row]);
    expect(await rows("site", { from: "2026-03-03", where: "source=letter" })).toEqual([
      [1, 0, 1, null, null],
    ]);
    const inTokyo = await rows("site", { by: "day", "time-zone": "Asia/Tokyo", where: "source=letter" });
    expect(inTokyo).toEqual([["2026-03-03", 3, 1, 1, 0, 120]]);
  });

  test("without a client id, a later document is no new visit, and bounces are unknown", async () => {
    const { rows, notes } = await ask("site", { app: "lite", by: "source" });
    expect(rows).toEqual([
      ["news.example:8443", 2, 1, 0, null, null],
      [null, 1, 0, 0, null, null],
    ]);
    expect(notes).toMatch(/client id is missing from 3 views/);
  });

  test("a page is a path and a route, and what cannot be read costs only itself", async () => {
    const { rows, notes } = await ask("site", { app: "urls", by: "extra.title,page" });
    expect(rows.map((row) => row[1])).toEqual(PAGES.map(([, page]) => page));
    expect(notes).toMatch(/URL .* in 3 views[^]*referrer .* in 10 views[^]*session id .* 1 view\./);
    const sources = await ask("site", { app: "urls", by: "source" });
    expect(sources.rows.map((row) => row.slice(0, 3))).toEqual([
      ["%ff", 1, 1],
      [null, 9, 8],
    ]);
  });

  test("the last report of a vital counts, on the page of its view", async () => {
    const { rows: byPage, notes } = await ask("vitals", { by: "page" });
    expect(byPage).toEqual([
      ["/", "CLS", 1, 0.3, 0],
      ["/", "LCP", 4, 3000, 0.5],
      ["/pricing", "LCP", 1, 4000, 0],
    ]);
    expect(notes).toMatch(/leaves out 1 vital whose/);
    expect(await rows("vitals", { where: "vital=LCP" })).toEqual([["LCP", 5, 4000, 0.4]]);
    expect(await rows("vitals", { where: "source=letter" })).toEqual([["LCP", 1, 4000, 0]]);
  });

  test.each([
    [{}, ["page", "entry_page", "source", "campaign", "browser", "device"]],
    [{ where: ["page=/pricing", "source=letter"], from: "2026-03-02" }, ["page", "browser"]],
  ])(
    "the Site page's summaries of %j are the answers to its cards' questions",
    async (flags, rankings) => {
      const site = await ask("site-summary", { by: "day", ...flags });
      expect([site.parts.over_time.rows, site.rows]).toEqual([
        await rows("site", { by: "day", ...flags }),
        await rows("site", flags),
      ]);
      for (const by of rankings) {
        const [part, whole] = [site.parts[by], await ask("site", { by, ...flags })];
        const places = part.columns.map(({ name }) => whole.columns.findIndex((one) => one.name === name));
        const expected = whole.rows.map((row) => places.map((at) => row[at])).filter((row) => row[1]);
        expect(part.rows, by).toEqual(expected);
      }
      const vitals = await ask("vitals-summary", flags);
      expect([vitals.rows, vitals.parts.page.rows]).toEqual([
        await rows("vitals", flags),
        await rows("vitals", { by: "page", ...flags }),
      ]);
    },
    180_000,
  );

  test("the period before a range is moved onto it", async () => {
    const { parts } = await ask("site-summary", { by: "day", from: "2026-03-03", to: "2026-03-04" });
    expect([parts.before.rows, parts.before_over_time.rows]).toEqual([
      [[5, 2, 2, 0, 120]],
      [["2026-03-04", 5, 2, 2, 0, 120]],
    ]);
  });

  test("with source maps one fault is one row, whose first version may be older than the range", async () => {
    const app = "faults";
    const unplaced = ["string", null, 1, 1, "2.0"];
    expect(await rows("exceptions", { app })).toEqual([
      ["TypeError", "src/pay.ts:4", 42, 2, "1.9"],
      unplaced,
    ]);
    const flags = { app, from: "2026-03-03", where: "place=src/pay.ts:4", by: "page", stack: "true" };
    const latest = await ask("exceptions", flags);
    expect(latest.rows).toEqual([
      ["/pay", "TypeError", "src/pay.ts:4", 40, 1, "1.9", "src/pay.ts:4\n/vendor.js:1:2", "No card"],
    ]);
    expect(latest.notes).toMatch(/no source map for "\/vendor.js" of version "1.10"/);

    const summary = await ask("exceptions-summary", { app, by: "day" });
    expect([summary.rows, summary.parts.over_time.rows]).toEqual([
      await rows("exceptions", { app, stack: "true" }),
      await rows("exceptions", { app, by: "day" }),
    ]);

    const { stdout } = await query(["exceptions", ...store, "--app", app, "--format", "json"]);
    expect(JSON.parse(stdout).map(Object.values)).toEqual([
      ["TypeError", OLD.frame, 1, 1, "1.9"],
      ["TypeError", NEW.frame, 41, 2, "1.10"],
      unplaced,
    ]);
  });

  test("no frame or version chooses a file outside the folder, and a torn map costs only its frames", async () => {
    const { rows, notes } = await ask("exceptions", { app: "maps" });
    expect(rows.filter(([, place]) => place.includes("pay.ts"))).toEqual([
      ["1.9", "src/pay.ts:4", 1, 1, "1.9"],
    ]);
    expect([rows.length, notes]).toEqual([
      9,
      expect.stringMatching(/torn.js.map" cannot be read: it is not JSON/),
    ]);
    expect((await collector.ask("exceptions", { app: "maps", "source-maps": folder })).status).toBe(400);
  });

  test("an application without such events has no rows, and a note", async () => {
    for (const [what, app] of Object.entries({ site: "faults", vitals: "lite", exceptions: "lite" })) {
      const { rows, notes } = await ask(what, { app });
      expect([rows, notes]).toEqual([[], expect.stringContaining("No stored ping holds")]);
    }
  });
}
