// Time zones, ranges, conditions, and the dimensions that come from elsewhere in a ping.
import { expect } from "vitest";
import { DAY, did, holding, HOUR, NOON, ping, times } from "./example.js";

const items = (amount) => holding("counter", "items", amount);

/** The amounts are 1, 2, 4 and so on, so that a total says which pings are in it. */
const arriving = (...instants) =>
  instants.map((at, index) => ping("a", items(2 ** index), { at: new Date(at).getTime() }));

export default {
  "days, hours and ranges are those of the time zone, also when its clocks change": {
    pings: arriving(
      "2024-03-10T04:59:59Z",
      "2024-03-10T05:00:00Z",
      "2024-03-10T07:00:00Z",
      "2024-03-11T03:59:59Z",
      "2024-03-11T04:00:00Z",
      "2024-10-31T18:15:00Z",
    ),
    async check({ cells, column, rows }) {
      const totals = async (flags) => Object.fromEntries(await cells("cart.items", flags));
      const newYork = { "time-zone": "America/New_York" };
      expect(await rows("metrics", newYork)).toContainEqual(
        expect.objectContaining({ first_day: "2024-03-09" }),
      );
      expect(await totals({ ...newYork, by: "hour", to: "2024-03-10" })).toEqual({
        "2024-03-09T23": 1,
        "2024-03-10T00": 2,
        "2024-03-10T03": 4,
        "2024-03-10T23": 8,
      });
      expect(await totals({ ...newYork, by: "day", from: "2024-03-10", to: "2024-03-10" })).toEqual({
        "2024-03-10": 14,
      });
      expect(await totals({ ...newYork, by: "week" })).toEqual({
        "2024-03-04": 15,
        "2024-03-11": 16,
        "2024-10-28": 32,
      });
      expect(await totals({ "time-zone": "Asia/Kathmandu", by: "month" })).toEqual({
        "2024-03": 31,
        "2024-11": 32,
      });
      expect(await totals({ by: "hour", where: "day=2024-03-11" })).toEqual({
        "2024-03-11T03": 8,
        "2024-03-11T04": 16,
      });
      expect(
        await column("total", "cart.items", { ...newYork, where: ["hour~T23", "day!=2024-03-09"] }),
      ).toEqual([8]);
      expect(
        await cells("cart.items", { ...newYork, by: "day", from: "2030-01-01", to: "9999-12-31" }),
      ).toEqual([]);
    },
  },

  "--last ends now": {
    pings: arriving(...[1, 5, 30, 8 * 24].map((hours) => Date.now() - hours * HOUR)),
    async check({ column }) {
      for (const [last, total] of Object.entries({ "3h": 1, "1d": 3, "7d": 7, "2w": 15 })) {
        expect(await column("total", "cart.items", { last }), last).toEqual([total]);
      }
    },
  },

  "a week that the range cuts is marked": {
    pings: arriving(NOON + 2 * DAY, NOON + 8 * DAY, NOON + 14 * DAY),
    async check({ report }) {
      const { columns, notes, span } = await report("cart.items", {
        by: "week",
        from: "2024-03-05",
        to: "2024-03-24",
      });
      expect([columns[0].cut, span]).toEqual([
        ["2024-03-04"],
        { from: "2024-03-05T00:00", to: "2024-03-25T00:00" },
      ]);
      expect(notes.filter((note) => note.includes("incomplete"))).toEqual([
        expect.stringContaining("week 2024-03-04"),
      ]);
    },
  },

  "a metric in the same ping is a dimension, and conditions may exclude or search": {
    pings: [
      ping("a", {
        ...items(1),
        ...holding("string", "theme", "dark"),
        ...holding("boolean", "member", true),
      }),
      ping("a", { ...items(2), ...holding("string", "theme", "100%_dark") }, { seq: 1 }),
      ping("b", { ...items(4), ...holding("boolean", "member", false) }),
      ping("b", holding("string", "theme", "light"), {
        name: "events",
        events: did("b", "viewed").payload.events,
      }),
    ],
    async check({ cells, column, notes, refusal }) {
      expect(await cells("cart.items", { by: "metric.cart.theme,metric.cart.member" })).toEqual([
        ["100%_dark", null, 2, 1],
        ["dark", true, 1, 1],
        [null, false, 4, 1],
      ]);
      expect(await cells("cart.viewed", { by: "metric.cart.theme" })).toEqual([["light", 1, 1]]);
      expect(await notes("cart.viewed", { by: "metric.cart.member" })).toContain("It is sent in: visit.");
      expect(await column("pings", "clients", { where: "metric.cart.member=true" })).toEqual([1]);
      const total = (...tests) =>
        column("total", "cart.items", { where: tests.map((test) => `metric.cart.theme${test}`) });
      expect(await total("!=dark")).toEqual([6]);
      expect(await total("!=dark", "!=")).toEqual([2]);
      expect([await total("~dark"), await total("~%_"), await total("~DARK"), await total("~d.rk")]).toEqual([
        [3],
        [2],
        [],
        [],
      ]);
      expect(await refusal("clients", { by: "metric.cart.thme" })).toContain('Did you mean "cart.theme"?');
      expect(await refusal("clients", { by: "metric.cart.items" })).toContain("cart.items is a counter");
    },
  },

  "a split with too many rows keeps its largest series whole": {
    pings: times(3, (day) => {
      const labels = Object.fromEntries(times(7000, (index) => [[`label_${index}`, index + 1]]));
      return ping("a", holding("labeled_counter", "payments", labels), { at: NOON + day * DAY });
    }),
    async check({ report }) {
      const { rows, notes } = await report("cart.payments", { by: "day,label" });
      expect([rows.length, Math.min(...rows.map(([, , total]) => total))]).toEqual([
        3 * 6666,
        7000 - 6666 + 1,
      ]);
      expect(notes).toContainEqual(
        expect.stringContaining("cut to the 6,666 values of label with the greatest total"),
      );
      expect((await report("cart.payments", { by: "day,label", top: 30_000 })).rows).toHaveLength(20_000);
    },
  },
};
