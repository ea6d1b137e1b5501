// What every analysis engine must answer, given the same pings.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { query, queryRows, serve } from "../analysis/asking.js";
import * as byHand from "../analysis/by-hand.js";
import { EXAMPLE_METRICS } from "../analysis/examples/example.js";
import { AWKWARD, fleet, writeDefinitions } from "../analysis/fleet.js";
import { exampleLines, testExamples } from "./analysis-examples.js";

const {
  clientsOf,
  eventsOf,
  latest,
  latestValues,
  ofDistributions,
  percentiles,
  rowsBy,
  sum,
  totals,
  valuesOf,
} = byHand;

const lines = fleet();
const pings = byHand.countedPings(lines);
const events = eventsOf(pings);
const firsts = byHand.firstPings(pings);
const BRANCH = "experiment.new.cart";
const RANGE = { from: "2024-02-26", to: "2024-03-01" };
const inRange = ({ day }) => day >= RANGE.from && day <= RANGE.to;

/** `fill(lines, folder)` stores the lines, and gives the flags that name that store. */
export function analysisContract(fill) {
  let folder, store, collector;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "glean-test-"));
    store = [
      ...writeDefinitions(folder, EXAMPLE_METRICS),
      ...(await fill([...lines, ...exampleLines], folder)),
    ];
    collector = await serve(store);
  });
  afterAll(async () => {
    await collector?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  const ask = (what, flags) => collector.ask(what, { app: "shop", ...flags });
  const rows = async (what, flags) => (await ask(what, { ...flags, format: "json" })).json();
  const notes = async (what, flags) => (await (await ask(what, flags)).json()).notes.join("\n");

  /** Checks the answer by each list of dimensions against `measure` of each group of `facts`. */
  async function check(what, facts, splits, measure, flags) {
    expect(facts.length).toBeGreaterThan(0);
    for (const by of splits) {
      expect(await rows(what, { by, ...flags }), `${what} by ${by}`).toEqual(rowsBy(facts, by, measure));
    }
  }

  testExamples(ask);

  const activity = (own) => ({
    clients: clientsOf(own),
    new_clients: own.filter((ping) => firsts.get(ping.client_id) === ping).length,
    pings: own.length,
  });

  test("clients, by every dimension: a repeat counts once, on its first day, and automation not at all", async () => {
    expect(pings.length).toBeLessThan(new Set(lines.map(({ document_id }) => document_id)).size);
    const splits = [
      [],
      ["day"],
      ["week", "ping"],
      ["reason", "month"],
      ["version", "channel", "os"],
      ["locale", BRANCH],
    ];
    await check("clients", pings, [...splits, ["attribution.source", "attribution.medium"]], activity);
  });

  test("both ends of a range count, and a client that came before it is not new", async () => {
    await check("clients", pings.filter(inRange), [["day"]], activity, RANGE);
    expect(await rows("clients", { from: "2024-04-01", to: "9999-12-31" })).toEqual([]);
    expect(await rows("cart.latency", { from: "1900-01-01", to: "1960-01-01" })).toEqual([]);
  });

  test("filters must all hold, those of one dimension are alternatives, and an empty one matches none", async () => {
    const where = [`os=${AWKWARD[0]}`, "os=Linux", "locale=", "month=2024-02", "week=2024-02-26"];
    const kept = pings.filter(
      (one) => one.os !== "Windows" && !one.locale && one.month === "2024-02" && one.week === "2024-02-26",
    );
    await check("clients", kept, [["os"]], activity, { where });
    expect(await rows("clients", { where: "os=x' OR '1'='1\\\0" })).toEqual([]);
  });

  test("several applications are joined", async () => {
    const inBlog = lines.filter(({ application_id }) => application_id === "blog");
    const inShop = totals(valuesOf(pings, "cart.items"));
    expect(await rows("cart.items", { app: ["shop", "blog", "shop"], by: "app" })).toEqual([
      { app: "blog", total: 9 * inBlog.length, clients: clientsOf(inBlog) },
      { app: "shop", ...inShop },
    ]);
  });

  test("a counter is counted from the first of its pings, unless the question says otherwise", async () => {
    await check(
      "cart.items",
      valuesOf(pings, "cart.items"),
      [[], ["day", "version"], ["attribution.source"]],
      totals,
    );
    expect(await notes("cart.items")).toContain('counted from the "visit" ping. It is also in: audit');
    const audited = valuesOf(pings, "cart.items", "audit");
    await check("cart.items", audited, [[]], totals, { ping: "audit" });
    await check("cart.items", [...audited, ...valuesOf(pings, "cart.items")], [["ping"]], totals);
    const withTests = byHand.countedPings(lines, { automation: true });
    await check("cart.items", valuesOf(withTests, "cart.items"), [[]], totals, { automation: true });
  });

  test("an undeclared metric is counted from the ping that holds it most often", async () => {
    await check("cart.stray", valuesOf(pings, "cart.stray"), [[]], totals);
    expect(await notes("cart.stray")).toMatch(/from the "visit" ping[^]*lifetime is taken to be "ping"/);
  });

  test("labels and dual labels stay apart, whatever they hold", async () => {
    const payments = valuesOf(pings, "cart.payments");
    await check("cart.payments", payments, [[], ["label", "week"]], totals);
    const one = payments.filter(({ label }) => label === AWKWARD[3]);
    await check("cart.payments", one, [[]], totals, { where: `label=${AWKWARD[3]}` });
    await check("cart.outcomes", valuesOf(pings, "cart.outcomes"), [["key", "label"], ["label"]], totals);
  });

  test("a running total counts with each client's latest ping in the group", async () => {
    const ofLatest = (own) => totals(latest(own));
    await check("cart.orders_ever", valuesOf(pings, "cart.orders_ever"), [[], ["week", "reason"]], ofLatest);
    await check(
      "cart.payments_ever",
      valuesOf(pings, "cart.payments_ever"),
      [[], ["label", "locale"]],
      ofLatest,
    );
    await check("cart.latency_ever", valuesOf(pings, "cart.latency_ever"), [["version"]], (own) =>
      ofDistributions(latest(own)),
    );
  });

  test("a distribution has percentiles, and a histogram", async () => {
    const latencies = valuesOf(pings, "cart.latency");
    await check("cart.latency", latencies, [[], ["day"], ["locale"]], ofDistributions);
    await check("cart.sizes", valuesOf(pings, "cart.sizes"), [["label"]], ofDistributions);
    const samples = latencies.flatMap((fact) =>
      byHand.samplesIn(fact.held).map((bucket) => ({ ...fact, bucket })),
    );
    await check(
      "cart.latency",
      samples,
      [
        ["bucket", "os"],
        ["os", "bucket"],
      ],
      // Eight buckets double a time.
      (own) => ({
        samples: own.length,
        bucket_end: Math.floor(2 ** (Math.round(Math.log2(own[0].bucket) * 8 + 1) / 8)),
      }),
    );
  });

  test("quantities are exact, and timespans are in the finest unit that was sent", async () => {
    const amounts = valuesOf(pings, "cart.total");
    await check("cart.total", amounts, [[], ["os"]], (own) => percentiles(own.map(({ held }) => held)));
    const rounded = amounts.map(({ held }) => ({ bucket: Number(String(held).replace(/(?<=..)./g, "0")) }));
    await check("cart.total", rounded, [["bucket"]], (own) => ({
      samples: own.length,
      bucket_end: own[0].bucket + 10 ** Math.max(String(own[0].bucket).length - 2, 0),
    }));
    const milliseconds = ({ held }) => held.value * (held.time_unit === "second" ? 1000 : 1);
    await check("cart.wait", valuesOf(pings, "cart.wait"), [["version"]], (own) =>
      percentiles(own.map(milliseconds)),
    );
  });

  test("integers past 2^53, and sums past 2^64, keep their digits", async () => {
    const values = valuesOf(pings, "cart.huge")
      .map(({ held }) => BigInt(held.digits))
      .sort();
    const text = await (await ask("cart.huge", { format: "json" })).text();
    expect(text).toContain(`"sum": ${values.reduce((total, value) => total + value)},`);
    expect(text).toContain(`"p50": ${values[Math.ceil(values.length / 2) - 1]},`);
  });

  test("a rate is the ratio of its sums, also with labels, which only other SDKs send", async () => {
    const ratio = (own) => {
      const [numerator, denominator] = ["numerator", "denominator"].map((part) =>
        sum(own.map(({ held }) => held[part])),
      );
      return { numerator, denominator, ratio: numerator / denominator };
    };
    await check("cart.misses", valuesOf(pings, "cart.misses"), [["week"]], ratio);
    await check("cart.hits", valuesOf(pings, "cart.hits"), [["label"]], ratio);
  });

  test("other types count each client under its latest value, and a list under each item", async () => {
    await check("cart.theme", valuesOf(pings, "cart.theme"), [[], ["week"]], (own) => latestValues(own));
    await check("cart.options", valuesOf(pings, "cart.options"), [["label"]], (own) => latestValues(own));
    await check("cart.tags", valuesOf(pings, "cart.tags"), [[]], (own) =>
      latestValues(own, (items) => items),
    );
    await check("cart.layout", valuesOf(pings, "cart.layout"), [[]], (own) =>
      latestValues(own, (held) => [JSON.stringify(held)]),
    );
  });

  test("events, by their extras", async () => {
    const viewed = events.filter(({ name }) => name === "cart.viewed");
    const count = (own) => ({ events: own.length, clients: clientsOf(own) });
    await check("cart.viewed", viewed, [[], ["extra.source", "week"]], count);
    const all = rowsBy(viewed, ["day"], count);
    expect(await rows("cart.viewed", { by: "day", top: 3 })).toEqual(
      all.sort((a, b) => b.events - a.events).slice(0, 3),
    );
    const sources = viewed.filter((event) => event["extra.source"] !== undefined);
    expect(await rows("extras")).toContainEqual({
      event: "cart.viewed",
      extra: "source",
      events: sources.length,
    });
  });

  test("a funnel finds any chain that fits its window, and the chain belongs to its first step", async () => {
    const cases = [
      ["cart.viewed,cart.added,cart.paid", "20m", 1_200_000],
      ["cart.viewed,cart.added,cart.paid", "1d", 86_400_000],
      ["cart.viewed,cart.viewed,cart.paid,cart.viewed", "3d", 259_200_000],
      ["cart.added,cart.paid", "0s", 0],
    ];
    for (const [steps, within, ms] of cases) {
      await check(
        "funnel",
        events,
        [[], ["os"], ["day", "extra.source"]],
        (own) => byHand.funnel(own, events, steps.split(","), ms),
        {
          steps,
          within,
        },
      );
    }
  });

  test("retention follows the cohorts that began in the range, grouped by their first ping", async () => {
    const members = [...firsts.values()];
    for (const period of ["day", "week"]) {
      await check(
        "retention",
        members,
        [[], ["version", "locale"]],
        (own) => byHand.retention(own, pings, period),
        { period },
      );
    }
    const audits = pings.filter((ping) => inRange(ping) && ping.ping === "audit");
    await check("retention", members.filter(inRange), [[]], (own) => byHand.retention(own, audits, "day"), {
      ...RANGE,
      ping: "audit",
    });
  });

  test("an error that two pings report is counted from one", async () => {
    const reports = ["invalid_value", "invalid_state"].flatMap((error) =>
      valuesOf(pings, `glean.error.${error}`).map((fact) => ({ ...fact, error, metric: fact.label })),
    );
    expect(valuesOf(pings, "glean.error.invalid_value", "audit")).not.toEqual([]);
    await check("errors", reports, [[], ["version"]], (own) => rowsBy(own, ["metric", "error"], totals));
  });

  test("the list of metrics has those seen and those declared", async () => {
    const found = Object.fromEntries((await rows("metrics")).map(({ metric, ...rest }) => [metric, rest]));
    const seen = (type, facts, status = null) => ({
      type,
      pings: new Set(facts.map(({ document_id }) => document_id)).size,
      clients: clientsOf(facts),
      first_day: facts[0]?.day ?? null,
      last_day: facts.at(-1)?.day ?? null,
      status,
    });
    expect(found).toMatchObject({
      "cart.outcomes": seen("dual_labeled_counter", valuesOf(pings, "cart.outcomes")),
      "cart.paid": seen(
        "event",
        events.filter(({ name }) => name === "cart.paid"),
      ),
      "cart.hits": seen("labeled_rate", valuesOf(pings, "cart.hits"), "not declared"),
      "cart.unused": seen("counter", [], "never seen"),
      "cart.old": seen("counter", [], "never seen, expired"),
    });
    const unexpected = Object.keys(found).filter(
      (name) => found[name].status && !(name.slice(5) in EXAMPLE_METRICS),
    );
    expect(unexpected).toEqual(["cart.hits", "cart.old", "cart.stray", "cart.unused"]);
    expect(await rows("cart.unused")).toEqual([]);
  });

  test("a comparison has clients as its unit, and those that recorded nothing count as zero", async () => {
    const enrolled = (branch) => [...firsts.values()].filter((ping) => ping[BRANCH] === branch);
    const ownValues = (name, { client_id }) =>
      valuesOf(pings, name).filter((fact) => fact.client_id === client_id);
    const perClient = {
      "cart.items": (client) => totals(ownValues("cart.items", client)).total,
      "cart.paid": ({ client_id }) =>
        events.filter((one) => one.name === "cart.paid" && one.client_id === client_id).length,
      "cart.latency": (client) => ofDistributions(ownValues("cart.latency", client)).mean,
    };
    expect(enrolled("control").map(perClient["cart.paid"])).toContain(0);
    for (const [name, numberOf] of Object.entries(perClient)) {
      const [control, treatment, outside] = await rows(name, { by: BRANCH, compare: "control" });
      const [base, own] = ["control", "treatment"].map((branch) =>
        byHand.estimate(enrolled(branch).map(numberOf)),
      );
      expect(control).toMatchObject({ enrolled: enrolled("control").length, change: null });
      expect(outside).toMatchObject({ [BRANCH]: null, per_client: null });
      expect(control.per_client / base.mean).toBeCloseTo(1, 9);
      expect(treatment.change / (own.mean - base.mean)).toBeCloseTo(1, 9);
      expect(treatment.relative_change).toBeCloseTo(own.mean / base.mean - 1, 9);
      // Student's t lies between these for 20 to 60 degrees of freedom.
      const t = (treatment.change_high - treatment.change_low) / 2 / Math.sqrt(own.error + base.error);
      expect(t).toBeGreaterThan(2);
      expect(t).toBeLessThan(2.09);
    }
    expect(await rows("experiments")).toContainEqual({
      experiment: "new.cart",
      branch: "control",
      clients: enrolled("control").length,
    });
  });

  test("an unknown name is an error that suggests the nearest", async () => {
    const cases = [
      ["cart.itmes", {}, "cart.items"],
      ["cart.stary", {}, "cart.stray"],
      ["cleints", {}, "clients"],
      ["clients", { app: "shpo" }, "shop"],
      ["clients", { by: "verison" }, "version"],
      ["cart.items", { ping: "audti" }, "audit"],
      ["clients", { by: "experiment.new.cat" }, "new.cart"],
      ["cart.viewed", { where: "extra.sorce=search" }, "source"],
      ["cart.items", { by: BRANCH, compare: "contrl" }, "control"],
      ["cart.items", { by: "experiment.othre", compare: "on" }, "other"],
      ["funnel", { steps: "cart.viewed,cart.piad" }, "cart.paid"],
    ];
    for (const [what, flags, nearest] of cases) {
      const response = await ask(what, flags);
      expect([response.status, (await response.json()).error]).toEqual([
        400,
        expect.stringContaining(`Did you mean "${nearest}"?`),
      ]);
    }
    for (const name of AWKWARD) {
      for (const flags of [{ by: `experiment.${name}` }, { ping: name }, { what: name }]) {
        expect((await (await ask("clients", flags)).json()).error).toMatch(/^There is no /);
      }
    }
  });

  test("a filter's value that nobody sent gives no rows, and a note names one that is near", async () => {
    for (const [what, where, nearest] of [
      ["clients", "os=linux", "Linux"],
      ["cart.payments", "label=crad", "card"],
      ["cart.viewed", "extra.source=serach", "search"],
      ["cart.items", `${BRANCH}=contrl`, "control"],
    ]) {
      expect(await (await ask(what, { where })).json()).toMatchObject({
        rows: [],
        notes: expect.arrayContaining([expect.stringContaining(`Did you mean "${nearest}"?`)]),
      });
    }
    expect(await notes("clients", { where: "os=Linux", from: "2030-01-01" })).not.toContain("Did you mean");
  });

  test("the command prints what the route gives", async () => {
    const { stdout, stderr } = await query([
      "cart.items",
      ...store,
      "--app",
      "shop",
      "--by",
      "os",
      "--format",
      "csv",
    ]);
    expect(stdout).toBe(await (await ask("cart.items", { by: "os", format: "csv" })).text());
    expect(stderr).toContain('Note: cart.items is counted from the "visit" ping.');
    expect(await query(["clients", ...store])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("--app: blog, shop"),
    });
  });

  test("SQL sees three views, with each document once", async () => {
    const all = byHand.countedPings(lines, { automation: true }).filter(inRange);
    const sql = `SELECT
      (SELECT count(*) FROM pings WHERE ping <> 'deletion-request') AS ping_count,
      (SELECT sum(value) FROM metrics WHERE name = 'cart.items' AND ping = 'visit') AS item_count,
      (SELECT count(DISTINCT client_id) FROM events WHERE extra['source'] = 'search') AS searchers,
      (SELECT min(document_id) FROM events WHERE time < received_at + INTERVAL 2 HOUR) AS least;`;
    const flags = ["--app", "shop", "--from", RANGE.from, "--to", RANGE.to];
    expect(await queryRows("--sql", sql, ...store, ...flags)).toEqual([
      {
        ping_count: all.length,
        item_count: totals(valuesOf(all, "cart.items")).total,
        searchers: clientsOf(eventsOf(all).filter((event) => event["extra.source"] === "search")),
        least: eventsOf(all)
          .map(({ document_id }) => document_id)
          .sort()[0],
      },
    ]);
    const wrong = await query(["--sql", "SELECT colour FROM pings", ...store, ...flags]);
    expect([wrong.code > 0, wrong.stderr]).toEqual([true, expect.stringContaining("colour")]);
  });

  return { check, pings, activity };
}
