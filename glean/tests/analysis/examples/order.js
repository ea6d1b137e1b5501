// Order is the device's, and a chain of a funnel belongs to its first step.
import { expect } from "vitest";
import { DAY, did, event, events, holding, HOUR, MINUTE, NOON, ping, times } from "./example.js";

const total = (amount, theme) => ({
  ...holding("counter", "orders_ever", amount),
  ...holding("string", "theme", theme),
});
const THREE_STEPS = "cart.viewed,cart.added,cart.paid";

/** Three steps ten minutes apart, by a clock that is `offset` ahead. Their pings arrive last first. */
const backwards = (client, offset, isStamped = true) =>
  ["viewed", "added", "paid"].map((name, seq) => {
    const clock = NOON + seq * 10 * MINUTE + offset;
    return events(client, [event(name, isStamped ? clock : undefined)], {
      seq,
      ended: clock,
      at: NOON + HOUR - seq,
    });
  });

export default {
  "a client's latest ping has the highest seq, then end time, then arrival": {
    pings: [
      ping("a", total(100, "new"), { seq: 9, at: NOON, ended: NOON - DAY }),
      ping("a", total(1, "old"), { seq: 2, at: NOON + HOUR }),
      ping("b", total(20, "new"), { seq: 3, at: NOON, ended: NOON - 1000 }),
      ping("b", total(2, "old"), { seq: 3, at: NOON + HOUR, ended: NOON - 2000 }),
      ping("c", total(4, "old"), { at: NOON, ended: null }),
      ping("c", total(3000, "new"), { at: NOON + HOUR, ended: null }),
    ],
    async check({ cells }) {
      expect(await cells("cart.orders_ever")).toEqual([[3120, 3]]);
      expect(await cells("cart.theme")).toEqual([["new", 3]]);
    },
  },

  "events keep their order and distances, whatever the clock's offset and whichever request came first": {
    pings: [0, 2 * HOUR, -2 * HOUR, 400 * DAY, -400 * DAY].flatMap((offset) => [
      ...backwards(`stamped ${offset}`, offset),
      ...backwards(`unstamped ${offset}`, offset, false),
    ]),
    async check({ column }) {
      expect(await column("clients", "funnel", { steps: THREE_STEPS, within: "20m" })).toEqual([10, 10, 10]);
      expect(await column("clients", "funnel", { steps: THREE_STEPS, within: "19m" })).toEqual([10, 10, 0]);
      expect(await column("clients", "funnel", { steps: "cart.paid,cart.viewed" })).toEqual([10, 0]);
    },
  },

  "seq and timestamps hold where the clock ties, jumps or is missing": {
    pings: [
      events("tie", [event("paid", NOON)], { seq: 1 }),
      events("tie", [event("viewed", NOON), event("added", NOON)], { seq: 0, at: NOON + 5000, ended: NOON }),
      ...[-HOUR, HOUR].map((jump) =>
        events(`jumps ${jump}`, [
          event("viewed", NOON),
          event("added", NOON + 1000 + jump, { timestamp: 1000 }),
          event("paid", NOON + 2000 + jump, { timestamp: 2000 }),
        ]),
      ),
      ...["viewed", "added", "paid"].flatMap((name, seq) => {
        const clock = NOON + seq * 1000 + (seq ? 0 : 3 * HOUR);
        return [
          events("set back", [event(name, clock)], { seq, ended: clock, at: NOON + seq * 1000 }),
          events("no times", [event(name)], { seq, ended: null, at: NOON - seq * 1000 }),
        ];
      }),
    ],
    async check({ column }) {
      expect(await column("clients", "funnel", { steps: THREE_STEPS, within: "1m" })).toEqual([5, 5, 5]);
    },
  },

  "a clock that is set back does not bring distant steps together, and tabs may interleave": {
    pings: [
      events("a", [event("viewed", NOON + 30 * DAY)], { ended: NOON + 30 * DAY }),
      did("a", "paid", { seq: 1, at: NOON + 2 * DAY }),
      events("tabs", [event("paid", NOON - MINUTE)], { seq: 0, at: NOON - MINUTE }),
      events("tabs", [event("viewed", NOON - 2 * MINUTE)], { seq: 1 }),
    ],
    async check({ column }) {
      expect(await column("clients", "funnel", { steps: "cart.viewed,cart.paid" })).toEqual([2, 1]);
      expect(await column("clients", "funnel", { steps: "cart.viewed,cart.paid", within: "3d" })).toEqual([
        2, 2,
      ]);
    },
  },

  "a clock that is set back between steps in pings of different names is noted": {
    pings: [0, 3 * HOUR].flatMap((ahead) => [
      events(`ahead ${ahead}`, [event("viewed", NOON + ahead)], {
        ended: NOON + ahead,
        info: { os: `${ahead}` },
      }),
      did(`ahead ${ahead}`, "ordered", { name: "checkout", at: NOON + MINUTE }),
    ]),
    async check({ report, notes }) {
      const steps = "cart.viewed,cart.ordered";
      const answer = await report("funnel", { steps });
      expect(answer.rows.map(([, clients]) => clients)).toEqual([2, 1]);
      expect(answer.notes.join()).toContain("may miss steps of 1 client, whose clock was set back");
      expect(await notes("funnel", { steps, where: "os=0" })).not.toContain("may miss");
    },
  },

  "groups, filters and the range look at a funnel's first step alone": {
    pings: [
      did("a", "viewed", {
        at: NOON + 11 * HOUR,
        extra: { source: "search" },
        info: { app_display_version: "1" },
      }),
      did("a", "paid", { at: NOON + 13 * HOUR, seq: 1, info: { app_display_version: "2" } }),
      did("b", "viewed", { extra: { source: "banner" } }),
      did("b", "paid", { at: NOON + MINUTE, seq: 1, extra: { source: "a,[b]" } }),
      did("b", "viewed", { at: NOON + 2 * MINUTE, seq: 2, extra: { source: "search" } }),
      // The ping of the second step came three days before that of the first.
      events("c", [event("viewed", NOON - 3 * DAY)], { ended: NOON - 3 * DAY }),
      did("c", "paid", { at: NOON - 3 * DAY + MINUTE, seq: 1 }),
    ],
    async check({ cells, column }) {
      const steps = "cart.viewed,cart.paid";
      const reached = (flags) => column("clients", "funnel", { steps, ...flags });
      expect(await cells("funnel", { steps, by: "extra.source" })).toEqual([
        ["banner", "cart.viewed", 1, 1],
        ["banner", "cart.paid", 1, 1],
        ["search", "cart.viewed", 2, 1],
        ["search", "cart.paid", 1, 0.5],
        [null, "cart.viewed", 1, 1],
        [null, "cart.paid", 1, 1],
      ]);
      expect(await reached({ where: "version=1" })).toEqual([1, 1]);
      expect(await reached({ by: "day" })).toEqual([3, 3]);
      expect(await reached({ from: "2024-03-04", to: "2024-03-04" })).toEqual([3, 3]);
      expect(await reached({ from: "2024-03-05" })).toEqual([]);
      expect(await reached({ steps: "cart.viewed,cart.viewed", by: "extra.source" })).toEqual([
        1, 1, 2, 0, 1, 0,
      ]);

      const own = ["cart.viewed[extra.source!=search,extra.source~ann]", "cart.paid[extra.source=a,[b]]"];
      expect(await cells("funnel", { steps: own.join() })).toEqual(own.map((step) => [step, 1, 1]));
      expect(await reached({ steps: "cart.viewed,cart.paid[version=2]" })).toEqual([3, 1]);
    },
  },

  "a step that no client id goes with is unknown, not zero": {
    pings: times(2, (client) => [did(`c${client}`, "viewed"), did(undefined, "paid", { at: NOON + 1000 })]),
    async check({ cells, notes }) {
      const flags = { steps: "cart.viewed,cart.paid" };
      expect(await cells("funnel", flags)).toEqual([
        ["cart.viewed", 2, 1],
        ["cart.paid", null, null],
      ]);
      expect(await notes("funnel", flags)).toContain("cart.paid came only in pings without a client id");
    },
  },
};
