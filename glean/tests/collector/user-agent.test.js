import { expect, test } from "vitest";
import { readUserAgent } from "../../src/collector/user-agent.js";
import { startCollector, validPing } from "./collector.js";
import { AGENTS } from "./user-agents.js";

test.each([
  ["chrome", "Chrome", "desktop"],
  ["firefox", "Firefox", "desktop"],
  ["iPhone", "Safari", "mobile"],
  ["iPad", "Safari", "tablet"],
  ["cubot", "Chrome", "mobile"],
  ["electron", "Electron", "desktop"],
])("a person's %s is %s on a %s, and no robot", (name, browser, device) => {
  expect(readUserAgent(AGENTS[name])).toEqual({ browser, device });
});

test.each(["headless", "crawler", "plainCrawler"])("a %s is a robot", (name) => {
  expect(readUserAgent(AGENTS[name]).robot).toBe(true);
});

test.each([
  undefined,
  "node",
  "Deno/2.8.0",
  "Bun/1.3.11",
  "curl/8.5.0",
  "okhttp/4.12.0",
  "python-requests/2.32.3",
  "Glean/1.0.0 (JS on Linux)",
  "Shop/7 CFNetwork/1568.100.1 Darwin/24.0.0",
  // Qt's, for a QML application.
  "Mozilla/5.0",
])("the agent %j is a program's, which is no robot and has no browser", (agent) => {
  expect(readUserAgent(agent)).toEqual({});
});

test("the collector keeps three facts of an agent, and none of its text", async () => {
  const collector = await startCollector();
  const agents = [
    AGENTS.iPad,
    AGENTS.headless,
    `Alice/1 (private) Mozilla/5.0 (private; ${"x".repeat(9000)})`,
  ];
  for (const agent of agents) await collector.send(validPing(), { headers: { "User-Agent": agent } });
  const stored = collector.stored();
  expect(stored.map(({ browser, device }) => [browser, device])).toEqual([
    ["Safari", "tablet"],
    ["Chrome", "desktop"],
    [undefined, undefined],
  ]);
  expect(stored.slice(0, 2).map(({ robot }) => robot)).toEqual([undefined, true]);
  expect(JSON.stringify(stored)).not.toMatch(/Mozilla|Alice|private|Headless/);
});
