import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { eventually, startCollector } from "./collector.js";
import { checkoutPing, SHOP_DEFINITIONS } from "./shop.js";

const errors = { "glean.error.invalid_value": { "cart.total": 2 } };
const errorWarning = '"cart.total" was given a value that it does not allow (invalid_value, 2 times).';

test("with definitions, a ping is stored with a warning for each way in which it departs from them", async () => {
  const collector = await startCollector({ args: SHOP_DEFINITIONS });
  await collector.send(checkoutPing(), { ping: "checkout" });
  await collector.send(
    { events: [{ timestamp: 0, category: "glean", name: "page_load" }] },
    { ping: "events" },
  );
  await collector.send(
    {
      metrics: { counter: { "cart.total": 1, "cart.weight": 2 }, labeled_counter: errors },
      events: [
        { timestamp: 0, category: "cart", name: "emptied" },
        { timestamp: 1, category: "cart", name: "emptied" },
        { timestamp: 2, category: "cart", name: "item_added", extra: { sku: "1", glean_timestamp: "1" } },
      ],
    },
    { ping: "refund" },
  );

  expect(Object.fromEntries(collector.stored().map(({ ping, warnings }) => [ping, warnings]))).toStrictEqual({
    checkout: undefined,
    events: undefined,
    refund: [
      errorWarning,
      'The ping "refund" is not declared in the definitions.',
      '"cart.total" is declared as quantity but arrived as counter.',
      'The counter "cart.weight" is not declared in the definitions.',
      'The event "cart.emptied" is not declared in the definitions.',
      'The event "cart.item_added" has the extra key "sku", which is not declared.',
    ],
  });
  await eventually(() => expect(collector.output()).toContain(errorWarning));

  const counter = Object.fromEntries(Array.from({ length: 99 }, (_, n) => [`stray.n${n}`, n]));
  const { id } = await collector.send({ metrics: { counter } });
  const { warnings } = collector.stored().find(({ document_id }) => document_id === id);
  expect([warnings.length, warnings.at(-1)]).toEqual([21, "There are more warnings than these."]);
});

test("without definitions, only recording errors are flagged", async () => {
  const collector = await startCollector();
  await collector.send(
    { metrics: { counter: { "cart.weight": 2 }, labeled_counter: errors } },
    { ping: "refund" },
  );
  expect(collector.stored()[0].warnings).toEqual([errorWarning]);
});

test("a mistake in a definition file is shown with its place, and the collector does not start", async () => {
  const file = join(scratchFolder(), "metrics.yaml");
  writeFileSync(
    file,
    "$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0\ncart:\n  total:\n    type: gauge\n",
  );
  await expect(startCollector({ args: [file] })).rejects.toThrow(/Exited with 1: .*metrics\.yaml:\d+:\d+/s);
});
