import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { eventually, startCollector, validPing } from "./collector.js";

test("--print shows each valid ping in full, and why an invalid one was rejected", async () => {
  const collector = await startCollector({ args: ["--print"] });
  const ping = validPing({ metrics: { counter: { "cart.items": 3 } } });
  const { id, status } = await collector.send(gzipSync(JSON.stringify(ping)));
  await collector.send(validPing({ metrics: { counter: { "cart.items": "3" } } }));

  expect(status).toBe(200);
  await eventually(() =>
    expect(collector.output()).toContain('metrics.counter["cart.items"] must be a whole number, but is "3".'),
  );
  expect(collector.output()).toContain(`received shop metrics ${id}\n${JSON.stringify(ping, null, 2)}\n`);
  expect(await collector.stop()).toBe(0);
});

test("control characters from a client do not reach the terminal", async () => {
  const collector = await startCollector({ args: ["--print"] });
  await collector.send("\u001b[2J");
  await collector.send(validPing({ metrics: { string: { "a.b": "\u009b2J" } } }));
  await collector.stop();

  expect(collector.output()).toContain("\\u009b2J");
  expect(collector.output()).toContain("\\u001b[2J");
  expect(collector.output()).not.toMatch(/[^\P{Cc}\n]/u);
});
