import { expect, test } from "vitest";
import EventMetricType from "../../src/core/metrics/types/event.js";
import StringMetricType from "../../src/core/metrics/types/string.js";
import PingType from "../../src/core/ping-type.js";
import { testResetGlean } from "../../src/entry/testing.js";
import { wakeUps } from "../../src/platform/webext/wake-ups.js";

const meta = { category: "app", sendInPings: ["usage", "events"], disabled: false };
const click = new EventMetricType({ ...meta, name: "click", lifetime: "ping" });
const mode = new StringMetricType({ ...meta, name: "mode", lifetime: "application" });
const usage = new PingType({ name: "usage", includeClientId: true });

/** The pings of two runs. A worker that the browser stops never gets to close. */
function pingsOver({ isStopped }) {
  const pings = [];
  const spy = {
    name: "spy",
    afterCollection: ({ ping_info, metrics, events }, name) =>
      pings.push([ping_info.reason ?? name, metrics?.string["app.mode"], events.map((event) => event.name)]),
  };
  const plugins = [
    {
      name: "wake-ups",
      setUp: (host) => wakeUps({ runtime: {} }).setUp(isStopped ? { ...host, onClose() {} } : host),
    },
    spy,
  ];
  testResetGlean("app", true, { maxEvents: 500, plugins });
  mode.set("dark");
  click.record();
  testResetGlean("app", true, { maxEvents: 500, plugins }, false);
  click.record();
  usage.submit();
  mode.testGetValue();
  return pings;
}

test("a wake-up sends no startup ping, marks no restart, and keeps the application lifetime", () => {
  expect(pingsOver({ isStopped: true })).toEqual([["usage", "dark", ["click", "click"]]]);
});

test("initialize after shutdown is a restart", () => {
  expect(pingsOver({ isStopped: false })).toEqual([
    ["startup", "dark", ["click"]],
    ["usage", undefined, ["click", "restarted", "click"]],
  ]);
});
