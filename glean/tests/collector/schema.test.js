import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { findSchemaViolation } from "../../src/collector/ping-schema.js";
import { pipelineViolations } from "../support/ping-schema.js";
import { describeWithShared, sharedPath } from "../support/requirements.js";
import { idsOf, startCollector, validPing } from "./collector.js";
import { everyType } from "./every-type.js";

const publishedSchema = () =>
  new Ajv({ allowUnionTypes: true }).compile(
    createRequire(import.meta.url)("glean-telemetry/ping.schema.json"),
  );

const ODD_VALUES = [
  null,
  true,
  -1,
  0.5,
  2,
  "",
  "data:x",
  "x".repeat(31),
  "x".repeat(101),
  [],
  ["x"],
  [1],
  {},
];
const ODD_KEYS = ["unknown", "Upper", "7", "k".repeat(31), "k".repeat(41), "k".repeat(101), "k".repeat(112)];

/** Every value that differs from `value` in one place. */
function* mutations(value) {
  yield* ODD_VALUES;
  if (typeof value !== "object" || !value) return;
  if (Array.isArray(value)) {
    for (const changed of mutations(value[0])) yield [changed, ...value.slice(1)];
    return;
  }
  for (const [key, inner] of Object.entries(value)) {
    yield Object.fromEntries(Object.entries(value).filter(([other]) => other !== key));
    for (const changed of mutations(inner)) yield { ...value, [key]: changed };
  }
  for (const key of ODD_KEYS) yield { ...value, [key]: Object.values(value)[0] };
}

describeWithShared("beside the pipeline's schema", () => {
  test("the collector stores each passing example and rejects each failing one", async () => {
    const collector = await startCollector();
    const expected = { pass: [], fail: [] };
    for (const name of readdirSync(sharedPath("schemas/examples"))) {
      const { id } = await collector.send(readFileSync(sharedPath("schemas/examples", name)));
      expected[name.split(".").at(-2)].push(id);
    }
    expect(Math.min(expected.pass.length, expected.fail.length)).toBeGreaterThan(0);
    expect(idsOf(collector.stored())).toEqual(expected.pass.sort());
    expect(idsOf(collector.rejected())).toEqual(expected.fail.sort());
  });

  test("the published schema gives the same verdict on every one-place change to a ping of all types", () => {
    const isValid = publishedSchema();
    const pings = [everyType(), ...mutations(everyType())].filter(Boolean);
    expect(isValid(pings[0])).toBe(true);
    expect(pings.length).toBeGreaterThan(2000);
    expect(pings.filter((ping) => isValid(ping) !== !pipelineViolations(ping).length)).toEqual([]);
  });
});

test("the collector's verdict is the published schema's on every one-place change to a ping of all types", () => {
  const isValid = publishedSchema();
  const pings = [everyType(), ...mutations(everyType())];
  expect(pings.filter((ping) => isValid(ping) !== !findSchemaViolation(ping))).toEqual([]);
});

test("a ping without info sections is stored, and one with only one of them is not", async () => {
  const collector = await startCollector();
  const { id } = await collector.send({ metrics: { counter: { "a.b": 1 } } });
  await collector.send({ ping_info: validPing().ping_info });
  expect(idsOf(collector.stored())).toEqual([id]);
  expect(collector.rejected()).toMatchObject([
    { reason: 'The ping has "ping_info" but lacks "client_info".' },
  ]);
});

test("an invalid ping is acknowledged, and kept apart with its text and the reason in plain words", async () => {
  const collector = await startCollector();
  const withBuckets = (values) => ({ metrics: { memory_distribution: { "a.b": { values } } } });
  const cases = [
    ["", "The body is empty."],
    ["{oops", "The body is not JSON: "],
    ["null", "The ping must be an object, but is null."],
    [Buffer.from("\ufeff{}", "utf16le"), "The body is neither UTF-8 text nor gzip."],
    [Buffer.from([0x1f, 0x8b, 8, 0]), "The body begins as gzip but cannot be unpacked: "],
    [{ metrics: { gauge: {} } }, 'metrics has the unknown key "gauge".'],
    [{ metrics: { counter: { Bad: 1 } } }, 'metrics.counter has the key "Bad", which must match '],
    [withBuckets({ "1e3": 1 }), 'values has the key "1e3", which must match '],
    [withBuckets({ 1: 0.5 }), "values[1] must be a whole number, but is 0.5."],
    [{ events: [{ timestamp: 0, name: "a" }] }, 'events[0] lacks "category".'],
    [validPing({ clientId: "me" }), 'client_info.client_id must be a UUID, but is "me".'],
    [validPing({ clientId: "c0ffeec0-ffee-c0ff-eec0-ffeec0ffeec0" }), "has turned collection off"],
    [{ payload: "not a JWE" }, 'The ping has the unknown key "payload".'],
  ];
  for (const [body] of cases) expect((await collector.send(body)).status).toBe(200);

  expect(collector.stored()).toEqual([]);
  expect(collector.rejected().map(({ reason }) => reason)).toEqual(
    cases.map(([, reason]) => expect.stringContaining(reason)),
  );
  expect(collector.rejected()[1]).toMatchObject({ application_id: "shop", ping: "metrics", body: "{oops" });
});
