// What counts once, what is left out, and what is only an estimate.
import { expect } from "vitest";
import { DAY, did, event, events, holding, HOUR, NOON, ping, times } from "./example.js";

const items = (amount) => holding("counter", "items", amount);
const priced = (client, cents, options) => did(client, "paid", { extra: { cents }, ...options });
const latency = (values) =>
  holding("timing_distribution", "latency", {
    values,
    sum: Object.entries(values).reduce((sum, [least, count]) => sum + least * count, 0),
  });

export default {
  "a quantity or timespan that outlives its ping counts once for each client": {
    pings: Object.entries({ a: [5, 5, 5, 1000], b: [10] }).flatMap(([client, values]) =>
      values.map((value, seq) =>
        ping(
          client,
          {
            ...holding("quantity", "seats", value),
            ...holding("timespan", "uptime", { value, time_unit: "second" }),
          },
          { seq, at: NOON - seq * 1000 },
        ),
      ),
    ),
    async check({ rows, notes, text }) {
      for (const name of ["cart.seats", "cart.uptime"])
        expect(await rows(name)).toMatchObject([{ samples: 2, mean: 505 }]);
      expect(await notes("cart.uptime")).toContain("earlier runs is left out");
      expect(await notes("cart.seats")).not.toContain("earlier runs");
      expect(await text("cart.seats", "table")).toContain("505 share");
      expect(await text("cart.uptime", "csv")).toBe(
        "samples,sum,mean,p50,p75,p95,p99,unit\n2,1010,505,10,1000,1000,1000,second\n",
      );
    },
  },

  "a running total without a client id is said to be counted again": {
    pings: [1, 2].map((total) => ping(undefined, holding("counter", "orders_ever", total), { seq: total })),
    async check({ cells, notes }) {
      expect(await cells("cart.orders_ever")).toEqual([[3, 0]]);
      expect(await notes("cart.orders_ever")).toMatch(
        /client id is missing from 2 pings[^]*counts again in each ping/,
      );
    },
  },

  "robots and automation are left out and counted in a note": {
    pings: [
      ping("person", items(1), { browser: "Firefox", device: "mobile" }),
      ping("server", items(10)),
      ...times(2, (client) =>
        ping(`robot ${client}`, items(100), { browser: "Chrome", device: "desktop", robot: true }),
      ),
      ping("test", items(1000), { source_tags: ["automation"] }),
    ],
    async check({ cells, notes }) {
      expect(await cells("cart.items", { by: "browser,device" })).toEqual([
        ["Firefox", "mobile", 1, 1],
        [null, null, 10, 1],
      ]);
      expect(await cells("clients")).toEqual([[2, 2, 2]]);
      for (const what of ["clients", "cart.items", "retention"]) {
        expect(await notes(what)).toMatch(/leaves out 2 pings from robots.* and 1 ping with the source tag/);
        expect(await notes(what, { automation: true })).not.toContain("leaves out");
      }
      expect(await cells("cart.items", { automation: true })).toEqual([[1211, 5]]);
    },
  },

  "a metric is counted from one ping, also among those that a filter leaves": {
    pings: ["visit", "audit", "spare"].map((name) => ping("a", items(name === "visit" ? 1 : 2), { name })),
    async check({ cells, notes }) {
      expect(await notes("cart.items", { ping: ["audit", "spare"] })).toContain('so only "audit" is used');
      expect(await cells("cart.items", { where: "ping!=visit" })).toEqual([[2, 1]]);
      expect(await cells("cart.items", { where: "ping~it" })).toEqual([[1, 1]]);
      expect(await cells("cart.items", { where: "ping=spare" })).toEqual([[2, 1]]);
    },
  },

  "sampled events add an estimate, and a note gives the rate": {
    pings: [
      ...times(3, (client) => priced(`c${client}`, "5", { extra: { cents: "5", rate: 0.1 } })),
      priced("d", "5", { extra: { cents: "5", rate: 0.25 } }),
      priced("e", "5", { at: NOON + DAY }),
    ],
    async check({ rows, notes }) {
      expect(await rows("cart.paid")).toEqual([{ events: 5, clients: 5, estimated_events: 35 }]);
      expect(await rows("cart.paid", { of: "extra.cents" })).toMatchObject([
        { samples: 5, estimated_events: 35 },
      ]);
      expect(await notes("cart.paid")).toContain("sampled at a rate of 0.1 (10%) to 0.25 (25%)");
      expect(await notes("funnel", { steps: "cart.paid" })).toContain("sampled at a rate of 0.1");
      expect(await rows("cart.paid", { from: "2024-03-05" })).toEqual([{ events: 1, clients: 1 }]);
    },
  },

  "a number that does not fit costs only itself": {
    pings: [
      ping("a", { counter: { "cart.items": { digits: String(2n ** 70n) }, "cart.stray": 3 } }),
      ping("b", { ...items(2), ...latency({ 1024: 1 }) }),
      ping(
        "c",
        holding("timing_distribution", "latency", {
          sum: { digits: String(2n ** 70n) },
          values: { 4096: 2 },
        }),
      ),
    ],
    async check({ cells, rows, notes }) {
      expect([await cells("cart.items"), await cells("cart.stray")]).toEqual([[[2, 1]], [[3, 1]]]);
      expect(await notes("cart.items")).toContain("leaves out 1 number of cart.items");
      expect(await rows("cart.latency")).toMatchObject([{ samples: 3, sum: 1024, mean: 1024, p50: 4096 }]);
    },
  },

  "a numeric extra is measured as a quantity": {
    pings: [
      ...["500", "1500", "-105", "free", "NaN", undefined].map((cents) => priced("a", cents)),
      ...["0.5", "2", "1e1"].map((cents) => priced("b", cents, { at: NOON + DAY })),
      events(
        "c",
        times(2, () => event("paid", NOON, { cents: "9007199254740993" })),
        { at: NOON + 2 * DAY },
      ),
    ],
    async check({ cells, notes, text, refusal }) {
      const on = (day) => ({ of: "extra.cents", from: day, to: day });
      expect(await cells("cart.paid", on("2024-03-04"))).toEqual([
        [3, 1895, 1895 / 3, 500, 1500, 1500, 1500],
      ]);
      expect(await notes("cart.paid", on("2024-03-04"))).toContain("leaves out 3 events with no number");
      expect(await cells("cart.paid", on("2024-03-05"))).toEqual([[3, 12.5, 12.5 / 3, 2, 10, 10, 10]]);
      expect(await text("cart.paid", "json", on("2024-03-06"))).toContain('"sum": 18014398509481986,');
      expect(await cells("cart.paid", { ...on("2024-03-04"), by: "bucket" })).toEqual([
        [-110, 1, -100],
        [500, 1, 510],
        [1500, 1, 1600],
      ]);
      expect(await cells("cart.paid", { ...on("2024-03-05"), by: "bucket" })).toEqual(
        [0, 2, 10].map((least) => [least, 1, least + 1]),
      );
      expect(await refusal("cart.paid", { of: "extra.cnets" })).toContain('Did you mean "cents"?');
      expect(await refusal("clients", { of: "extra.cents" })).toContain("--of does not apply");
    },
  },

  "with a weight for each client, one heavy client does not make the percentiles": {
    pings: [
      ping("heavy", latency({ 4096: 90 })),
      ping("heavy", latency({ 4096: 7 }), { seq: 1 }),
      ...times(3, (client) => ping(`light ${client}`, latency({ 1024: 7, 2048: 3 }))),
      ping(undefined, latency({ 8192: 1 })),
    ],
    async check({ rows }) {
      expect(await rows("cart.latency")).toMatchObject([{ samples: 128, p50: 4096, p75: 4096 }]);
      expect(await rows("cart.latency", { weight: "client" })).toMatchObject([
        {
          samples: 128,
          mean: expect.closeTo((4096 + 3 * 1331.2) / 4),
          p50: 1024,
          p75: 2048,
          p95: 4096,
          p99: 4096,
        },
      ]);
      const histogram = await rows("cart.latency", { weight: "client", by: "bucket" });
      expect(histogram.map(({ clients }) => clients)).toEqual([
        expect.closeTo(2.1),
        expect.closeTo(0.9),
        1,
        null,
      ]);
    },
  },

  "a bucket has its end, and a wide one is shown as a range": {
    pings: [
      // The buckets begin at 0, 1, 2, 5, 12, 29, 70, 170, 412 and 1,000.
      ping("a", {
        ...holding("custom_distribution", "depth", { sum: 9000, values: { 1: 50, 412: 45, 1000: 5 } }),
        ...latency({ 1024: 1 }),
      }),
      ping("a", holding("custom_distribution", "undeclared", { sum: 5, values: { 5: 1 } })),
    ],
    async check({ cells, text, notes }) {
      expect(await cells("cart.depth", { by: "bucket" })).toEqual([
        [1, 50, 2],
        [412, 45, 1000],
        [1000, 5, null],
      ]);
      expect(await text("cart.depth", "table")).toMatch(
        / 1 day +412–999 day +412–999 day +1,000 day or more\n/,
      );
      expect(await cells("cart.latency", { by: "bucket" })).toEqual([[1024, 1, 1116]]);
      expect(await text("cart.latency", "table")).not.toContain("–");
      expect(await cells("cart.undeclared", { by: "bucket" })).toEqual([[5, 1, null]]);
      expect(await notes("cart.undeclared")).toContain("only the least value of each bucket is known");
    },
  },

  "retention tells a period with nobody from one that is yet to come": {
    pings: [
      ...[0, 1, 3].map((day) =>
        ping("a", items(1), { seq: day, at: NOON + day * DAY, info: { os: "Linux" } }),
      ),
      ping("b", items(1), { at: NOON + DAY + HOUR, info: { os: "Windows" } }),
    ],
    async check({ cells, report, notes }) {
      expect(await cells("retention", { where: "os=Windows" })).toEqual([["2024-03-05", 0, 1, 1]]);
      expect((await report("retention", { where: "os=Windows" })).cohorts).toEqual([
        { key: ["2024-03-05"], clients: 1, lastPeriod: 2 },
      ]);
      const weeks = { period: "week", by: "os", to: "2024-03-20" };
      expect((await report("retention", weeks)).cohorts).toEqual(
        ["Linux", "Windows"].map((os) => ({ key: [os, "2024-03-04"], clients: 1, lastPeriod: 2 })),
      );
      expect(await notes("retention", { ...weeks, to: "2024-03-07" })).toContain(
        "The last week is incomplete",
      );
      // In Auckland, noon in UTC is one in the morning of the next day.
      expect(
        (await cells("retention", { "time-zone": "Pacific/Auckland" })).map(
          ([cohort, period]) => `${cohort} ${period}`,
        ),
      ).toEqual(["2024-03-05 0", "2024-03-05 1", "2024-03-05 3", "2024-03-06 0"]);
    },
  },
};
