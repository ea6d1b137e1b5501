import { describe, expect, test } from "vitest";
import * as sdk from "../../src/entry/node.js";
import { testInitializeGlean } from "../../src/entry/testing.js";
import { types } from "../support/metric-types.js";
import { meta, newPing, startApp } from "../support/sdk.js";

const ping = (options) => newPing({ sendIfEmpty: true, ...options });
const knobs = (config) => sdk.applyServerKnobsConfig(JSON.stringify(config));
const click = () => new types.event(meta("click", { sendInPings: ["events"] }));

describe("experiments", () => {
  test("are in every ping of one run, replaced by id, and do not fill an empty ping", async () => {
    const app = startApp();
    sdk.setExperimentActive("colour", "red", { type: "old" });
    sdk.setExperimentActive("colour", "blue");
    sdk.setExperimentActive("size", "large", { type: "rollout" });
    sdk.setExperimentActive("gone", "a");
    sdk.setExperimentInactive("gone");
    expect([sdk.testIsExperimentActive("gone"), sdk.testGetExperimentData("colour")]).toEqual([
      false,
      { branch: "blue" },
    ]);
    expect((await app.collect(ping())).ping_info.experiments).toEqual({
      colour: { branch: "blue" },
      size: { branch: "large", extra: { type: "rollout" } },
    });
    expect(await app.collect(newPing())).toBeUndefined();
    app.restart();
    expect((await app.collect(ping())).ping_info.experiments).toBeUndefined();
  });

  test("are cut to the limits, and each cut is counted", async () => {
    const app = startApp();
    const extra = Object.fromEntries(
      Array.from({ length: 21 }, (_, index) => [`key${index}`, index ? "v" : "v".repeat(101)]),
    );
    sdk.setExperimentActive("i".repeat(101), "b".repeat(101), extra);
    const { ping_info, metrics } = await app.collect(ping({ name: "metrics" }));
    const { branch, extra: kept } = ping_info.experiments["i".repeat(100)];
    expect([branch.length, Object.keys(kept).length, kept.key0.length]).toEqual([100, 20, 100]);
    expect(metrics.labeled_counter).toEqual({
      "glean.error.invalid_value": { "glean.experiments": 2 },
      "glean.error.invalid_overflow": { "glean.experiments": 2 },
    });
  });

  test("the experimentation id can be replaced for one run", async () => {
    const app = startApp({ experimentationId: "configured" });
    sdk.setExperimentationId("set");
    expect((await app.collect(ping())).metrics.string).toEqual({
      "glean.client.annotation.experimentation_id": "set",
    });
    app.restart();
    expect(sdk.testGetExperimentationId()).toBe("configured");
  });
});

describe("Server Knobs", () => {
  test("override disabled either way, from the call on", () => {
    startApp();
    const [on, off] = [new types.counter(meta("on")), new types.counter(meta("off", { disabled: true }))];
    for (const counter of [on, off]) counter.add(1);
    knobs({ metrics_enabled: { "sample.on": false, "sample.off": true } });
    for (const counter of [on, off]) counter.add(10);
    expect([on.testGetValue(), off.testGetValue()]).toEqual([1, 10]);
  });

  test("switch pings, but cannot override an opt-out", async () => {
    const app = startApp();
    const dormant = ping({ name: "dormant", enabled: false });
    knobs({ pings_enabled: { dormant: true, usage: false } });
    expect([!!(await app.collect(dormant)), !!(await app.collect(ping()))]).toEqual([true, false]);
    sdk.default.setCollectionEnabled(false);
    expect(await app.collect(dormant)).toBeUndefined();
  });

  test("are merged and echoed as the schema allows, for one run", async () => {
    const app = startApp();
    knobs({ metrics_enabled: { "a.b": true, "Not Valid": true }, event_threshold: 5, unknown: 1 });
    knobs({
      metrics_enabled: { "c.d": false },
      pings_enabled: {},
      session_sample_rate: 7,
      events_ping_acceleration_factor: 2,
    });
    for (const bad of ["", "{", "[]", '{"event_threshold":-1}', '{"pings_enabled":{"usage":0}}', null])
      sdk.applyServerKnobsConfig(bad);
    expect((await app.collect(ping())).ping_info.server_knobs_config).toEqual({
      metrics_enabled: { "a.b": true, "c.d": false },
      session_sample_rate: 1,
    });
    app.restart();
    expect((await app.collect(ping())).ping_info.server_knobs_config).toBeUndefined();
  });

  test("a threshold lowered below what is stored sends the events", async () => {
    const app = startApp({ maxEvents: 100 });
    for (let count = 0; count < 5; count++) click().record();
    knobs({ event_threshold: 2 });
    await app.settle();
    expect(app.payloads("events").map(({ events }) => events.length)).toEqual([5]);
  });

  test("acceleration sends the first events pings early", async () => {
    const app = startApp({ maxEvents: 18 });
    knobs({ events_ping_acceleration_factor: 3 });
    for (let count = 0; count < 46; count++) click().record();
    await app.settle();
    expect(app.payloads("events").map(({ events }) => events.length)).toEqual([2, 8, 18, 18]);
  });
});

test("attribution and distribution change by field, last over restarts, and can be cleared", async () => {
  const app = startApp({ initialize: false });
  sdk.updateAttribution({ source: "ad", term: "x".repeat(256) });
  testInitializeGlean("app", true, app.settings);
  sdk.updateAttribution({ medium: "mail", unknown: "x" });
  sdk.updateDistribution({ name: "partner" });
  app.restart();
  expect((await app.collect(ping())).client_info).toMatchObject({
    attribution: { source: "ad", medium: "mail", term: "x".repeat(255) },
    distribution: { name: "partner" },
  });
  sdk.clearAttribution();
  expect([sdk.testGetAttribution(), sdk.testGetDistribution()]).toEqual([{}, { name: "partner" }]);
  sdk.clearDistribution();
  expect(Object.keys((await app.collect(ping())).client_info).join()).not.toMatch(/attribution|distribution/);
});

test("event listeners hear every record, by tag, and a faulty one harms nothing", () => {
  startApp();
  const heard = [];
  const disabled = new types.event(meta("off", { disabled: true }));
  sdk.registerEventListener("faulty", { onEventRecorded: () => (click().record(), JSON.parse("")) });
  sdk.registerEventListener("mine", { onEventRecorded: () => heard.push("replaced") });
  sdk.registerEventListener("mine", { onEventRecorded: (id) => heard.push(id) });
  click().record();
  disabled.record();
  for (const tag of ["mine", "faulty"]) sdk.unregisterEventListener(tag);
  click().record();
  expect(heard).toEqual(["sample.click", "sample.off"]);
});

test("pings can be listed and submitted by name, and going inactive submits the events", async () => {
  const app = startApp({ maxEvents: 10 });
  ping({ name: "by-name", reasonCodes: ["asked"] });
  expect(sdk.getRegisteredPingNames()).toContain("by-name");
  sdk.submitPingByName("by-name", "asked");
  sdk.submitPingByName("unknown");
  click().record();
  sdk.handleClientInactive();
  await app.settle();
  expect(app.uploads.map(({ name, payload }) => `${name}/${payload.ping_info.reason}`)).toEqual([
    "by-name/asked",
    "events/inactive",
  ]);
  expect(app.log()).toEqual([expect.stringContaining("unknown")]);
});
