// Whatever the network and the clocks do, the answers are those that a plain count of the calls gives.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { serve } from "./asking.js";
import { clientsOf, funnel, percentiles, rowsBy, sum } from "./by-hand.js";
import { EXAMPLE_METRICS } from "./examples/example.js";
import { writeDefinitions } from "./fleet.js";
import { planClients, runClients, STEPS } from "./real-clients.js";

/** Others can be tried, as in GLEAN_SEEDS=4,5,6. */
const SEEDS = process.env.GLEAN_SEEDS?.split(",").map(Number) ?? [1, 2, 3];
const CLIENT_COUNT = 6;

let folder, collector;
beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), "glean-test-"));
  collector = await serve([...writeDefinitions(folder, EXAMPLE_METRICS), "--data", join(folder, "data")]);
});
afterAll(async () => {
  await collector?.stop();
  rmSync(folder, { recursive: true, force: true });
});

/** Every call of every client, with the branch that its client had first enrolled in by then. */
function callsOf(clients) {
  return clients.flatMap(({ channel, runs }, index) => {
    let first;
    return runs
      .flatMap(({ calls }) => calls)
      .map((call) => ({
        ...call,
        client_id: `client ${index}`,
        channel,
        "experiment.trial": (first ??= call.branch),
        "extra.source": call.source,
        name: `cart.${call.step}`,
        time: call.at,
      }));
  });
}

test.each(SEEDS)(
  "real clients that meet outages, resends and wrong clocks, with the seed %i",
  async (seed) => {
    const clients = planClients(seed, CLIENT_COUNT);
    const app = `seed-${seed}`;
    const faults = await runClients(clients, { url: collector.url, app, folder: scratchFolder() });
    expect(sum(Object.values(faults))).toBeGreaterThan(CLIENT_COUNT);
    const rows = async (what, flags) => (await collector.ask(what, { app, ...flags, format: "json" })).json();

    const calls = callsOf(clients);
    const [adds, sets, steps, enrolments] = ["add", "set", "step", "enrol"].map((kind) =>
      calls.filter(({ does }) => does === kind),
    );
    const added = (own) => ({ total: sum(own.map(({ amount }) => amount)), clients: clientsOf(own) });
    const counted = (own) => ({ events: own.length, clients: clientsOf(own) });
    const lastSet = [...new Map(sets.map((call) => [call.client_id, call])).values()];
    const paid = steps.filter(({ step }) => step === "paid");

    expect(await rows("clients")).toMatchObject([{ clients: CLIENT_COUNT, new_clients: CLIENT_COUNT }]);
    for (const name of ["cart.items", "cart.orders_ever"]) {
      expect(await rows(name, { by: "channel" }), name).toEqual(rowsBy(adds, ["channel"], added));
    }
    expect(await rows("cart.seats")).toEqual([percentiles(lastSet.map(({ amount }) => amount))]);
    const themes = lastSet.map((call) => ({ ...call, value: `theme ${call.amount}` }));
    expect(await rows("cart.theme")).toEqual(rowsBy(themes, ["value"], (own) => ({ clients: own.length })));
    expect(await rows("cart.paid", { by: "extra.source" })).toEqual(rowsBy(paid, ["extra.source"], counted));

    // Across a clock that is set back only the order is known, since these clients' minutes pass in no real time.
    const steady = steps.filter(({ channel }) => channel === "steady");
    const windows = [
      [steps, "1w", Infinity, []],
      ...[4, 24, 65].map((minutes) => [steady, `${minutes}.5m`, minutes, "channel=steady"]),
    ];
    for (const order of [STEPS, STEPS.toReversed(), [...STEPS, ...STEPS, ...STEPS]]) {
      const names = order.map((step) => `cart.${step}`);
      for (const [events, within, minutes, where] of windows) {
        const asked = await rows("funnel", { steps: names.join(), by: "extra.source", within, where });
        expect(asked, `${names} within ${within}`).toEqual(
          rowsBy(events, ["extra.source"], (own) => funnel(own, events, names, minutes)),
        );
      }
    }

    const by = "experiment.trial";
    for (const [what, recorded] of Object.entries({
      "cart.items": adds,
      "cart.orders_ever": adds,
      "cart.paid": paid,
    })) {
      const expected = rowsBy(enrolments, [by], (own) => {
        const amounts = recorded.filter((call) => call[by] === own[0][by]).map(({ amount = 1 }) => amount);
        return { enrolled: clientsOf(own), per_client: expect.closeTo(sum(amounts) / clientsOf(own), 9) };
      });
      const compared = await rows(what, { by, compare: expected[0][by] });
      expect(
        compared.filter((row) => row[by]),
        what,
      ).toMatchObject(expected);
    }
  },
);
