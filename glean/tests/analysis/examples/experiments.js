// Who belongs to a branch, what is credited to it, and when that cannot be known.
import { expect } from "vitest";
import { DAY, did, holding, HOUR, NOON, ping, times } from "./example.js";

const COMPARED = { by: "experiment.trial", compare: "control" };
const UNKNOWN = {
  enrolled: null,
  per_client: null,
  change: null,
  change_low: null,
  change_high: null,
  relative_change: null,
};

const items = (amount) => holding("counter", "items", amount);

/** A client for each amount, in that branch. */
const branchOf = (branch, amounts, metrics = items) =>
  amounts.map((amount, client) => ping(`${branch} ${client}`, metrics(amount), { branch }));

/** Every kind of running total, after `count` recordings. */
const totals = (count) => ({
  ...holding("counter", "orders_ever", count),
  ...holding("labeled_counter", "payments_ever", { card: count, bank: 2 * count }),
  ...holding("rate", "misses_ever", { numerator: count, denominator: count * count }),
  ...holding("timing_distribution", "latency_ever", {
    sum: 1024 * Math.min(count, 50) + 4096 * Math.max(count - 50, 0),
    values: { 1024: Math.min(count, 50), 4096: Math.max(count - 50, 0) },
  }),
});

export default {
  "a client stays in its first branch, with all that it recorded from then on": {
    pings: [
      ping("a", items(1000), { seq: 0, at: NOON + 3 * DAY, ended: NOON - HOUR }),
      ping("a", items(1), { seq: 1, at: NOON + 2 * DAY, ended: NOON, branch: "control" }),
      ping("a", items(2), { seq: 2, at: NOON + DAY, branch: "treatment" }),
      ping("a", items(4), { seq: 3, at: NOON + DAY + HOUR }),
      // Only another kind of ping tells this client's branch.
      ping("b", items(2000), { at: NOON - HOUR }),
      did("b", "viewed", { branch: "treatment" }),
      ping("b", items(10), { seq: 1, at: NOON + DAY }),
      did("c", "viewed", { branch: "treatment" }),
    ],
    async check({ rows, notes, column }) {
      expect(await rows("cart.items", COMPARED)).toMatchObject([
        { total: 7, clients: 1, enrolled: 1, per_client: 7 },
        { total: 10, clients: 1, enrolled: 2, per_client: 5, change: -2, change_low: null },
        { "experiment.trial": null, total: 3000, ...UNKNOWN },
      ]);
      expect(await notes("cart.items", COMPARED)).toContain("later branches of 1 client");
      expect(await column("total", "cart.items", { ...COMPARED, from: "2024-03-05" })).toEqual([7, 10, 1000]);
      expect(await notes("clients", { by: COMPARED.by })).toContain("count in each: 1 client");
      expect(await notes("experiments")).toContain("count in each: 1 client");
    },
  },

  "enrolment keeps its place among pings of other names when the clock is set back": {
    pings: ["first", "second"].flatMap((client, index) => {
      const on = (step) => ({
        at: NOON + step * HOUR,
        ended: NOON + step * HOUR + (step < 3 ? 30 * DAY : 0),
      });
      // One enrols before its clock is set right, and the other after.
      const enrolsAt = index ? 4 : 1;
      return times(6, (step) => [
        ping(client, items(1), { ...on(step), seq: step, branch: step === enrolsAt ? "control" : undefined }),
        did(client, "paid", { ...on(step + 0.5), seq: step, branch: step === 5 ? "treatment" : undefined }),
      ]);
    }),
    async check({ rows }) {
      expect(await rows("cart.paid", COMPARED)).toMatchObject([
        { events: 5 + 2, enrolled: 2 },
        { events: 1 + 4 },
      ]);
    },
  },

  "of a running total, a branch is credited with the growth alone": {
    pings: [
      ping("a", totals(40), { seq: 0, at: NOON + HOUR, ended: NOON - 3 * DAY }),
      ping("a", totals(50), { seq: 1, at: NOON - 2 * DAY }),
      ping("a", totals(51), { seq: 2, branch: "treatment" }),
      ping("a", totals(53), { seq: 3, at: NOON + 2 * HOUR }),
      ping("b", totals(2), { branch: "control" }),
    ],
    async check({ rows, column }) {
      const flags = { ...COMPARED, from: "2024-03-04" };
      expect(await rows("cart.orders_ever", flags)).toMatchObject([
        { total: 2 },
        { total: 3, change: 1 },
        { total: 40 },
      ]);
      const byLabel = { ...flags, by: `label,${flags.by}` };
      expect(await column("per_client", "cart.payments_ever", byLabel)).toEqual([4, 6, null, 2, 3, null]);
      expect((await rows("cart.misses_ever", flags))[1]).toMatchObject({ numerator: 3, denominator: 309 });
      expect((await rows("cart.latency_ever", flags))[1]).toMatchObject({
        samples: 3,
        p50: 4096,
        per_client: 4096,
      });
    },
  },

  "a total that began again with a new run is all growth": {
    pings: [
      ping("a", totals(50), { at: NOON - DAY }),
      ping("a", totals(3), { seq: 1, branch: "control" }),
      ping("b", totals(2), { at: NOON - DAY }),
      ping("b", items(1), { seq: 1, at: NOON - HOUR }),
      ping("b", totals(5), { seq: 2, branch: "treatment" }),
    ],
    async check({ column }) {
      expect(await column("per_client", "cart.payments_ever", { ...COMPARED, where: "label=card" })).toEqual([
        3,
        5,
        null,
      ]);
    },
  },

  "a metric that cannot be tied to enrolled clients is not compared": {
    pings: ["control", "treatment"].flatMap((branch) =>
      times(3, (client) => [
        did(`${branch} ${client}`, "viewed", { branch }),
        ping(undefined, items(branch.length), { branch }),
        did("server", "paid", { at: NOON + HOUR }),
        ping(branch === "control" ? `${branch} ${client}` : undefined, holding("counter", "stray", 1), {
          branch,
        }),
      ]),
    ),
    async check({ rows, notes }) {
      expect(await rows("cart.items", COMPARED)).toMatchObject(
        [21, 27].map((total) => ({ total, ...UNKNOWN })),
      );
      expect(await notes("cart.items", COMPARED)).toContain(
        "cannot be compared: cart.items came in pings without a client id",
      );
      expect(await rows("cart.paid", COMPARED)).toMatchObject(
        [null, null, 6].map((events) => ({ events, ...UNKNOWN })),
      );
      expect(await notes("cart.paid", COMPARED)).toContain(
        "cannot be compared: no client has recorded cart.paid since",
      );
      expect(await rows("cart.stray", COMPARED)).toMatchObject([{ per_client: 1 }, { total: 3, ...UNKNOWN }]);
      const funnel = await rows("funnel", { ...COMPARED, steps: "cart.viewed,cart.paid" });
      expect(funnel.map(({ per_client }) => per_client)).toEqual([1, null, 1, null]);
    },
  },

  "the interval is Welch's with few degrees of freedom, and for large numbers that lie close together": {
    pings: [
      ...branchOf("control", [1, 1, 1], (amount) => ({
        ...items(amount),
        ...holding("quantity", "total", 1e12 + amount),
      })),
      ...branchOf("treatment", [2, 4, 9], (amount) => ({
        ...items(amount),
        ...holding("quantity", "total", 1e12 + amount),
      })),
      ...branchOf("unvaried", [5, 5]),
    ],
    async check({ rows }) {
      // With no spread in the control there are 2 degrees of freedom, for which t is 4.302653.
      const margin = 4.302653 * Math.sqrt(13 / 3);
      const interval = {
        change: 4,
        change_low: expect.closeTo(4 - margin, 2),
        change_high: expect.closeTo(4 + margin, 2),
      };
      expect(await rows("cart.items", COMPARED)).toMatchObject([
        {},
        interval,
        { change: 4, change_low: null },
      ]);
      expect(await rows("cart.total", COMPARED)).toMatchObject([
        {},
        interval,
        { samples: 0, mean: null, ...UNKNOWN },
      ]);
    },
  },

  "a funnel compares the share of enrolled clients that reach each step": {
    pings: Object.entries({ control: [8, 2], treatment: [10, 7], idle: [0, 0] }).flatMap(
      ([branch, [viewed, paid]]) =>
        times(10, (client) => [
          ping(`${branch} ${client}`, items(1), { branch, at: NOON - HOUR }),
          ...(client < viewed ? [did(`${branch} ${client}`, "viewed")] : []),
          ...(client < paid
            ? [did(`${branch} ${client}`, "paid", { seq: 1, at: NOON + HOUR, branch: "treatment" })]
            : []),
        ]),
    ),
    async check({ rows, report }) {
      const flags = { ...COMPARED, steps: "cart.viewed,cart.paid" };
      // The squared errors are 0.16 / 9 and 0.21 / 9: 17.68 degrees of freedom, for which t is 2.1037.
      const margin = 2.1037 * Math.sqrt(0.37 / 9);
      expect(await rows("funnel", flags)).toMatchObject([
        { clients: 8, enrolled: 10, per_client: 0.8 },
        { clients: 2, share: 0.25, per_client: 0.2, change: null },
        { "experiment.trial": "idle", clients: 0, share: null, per_client: 0, change: -0.8 },
        { clients: 0, change: -0.2 },
        { clients: 10, per_client: 1 },
        { relative_change: expect.closeTo(2.5), change_low: expect.closeTo(0.5 - margin, 3) },
      ]);
      const units = Object.fromEntries(
        (await report("funnel", flags)).columns.map(({ name, unit }) => [name, unit]),
      );
      expect(units).toMatchObject({
        per_client: "share",
        change: "points",
        change_low: "points",
        relative_change: "share",
      });
    },
  },
};
