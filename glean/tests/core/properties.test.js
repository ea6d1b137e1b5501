import fc from "fast-check";
import { expect, test, vi } from "vitest";
import * as sdk from "../../src/entry/node.js";
import { testResetGlean } from "../../src/entry/testing.js";
import { types } from "../support/metric-types.js";
import { Glean, meta, newPing, startApp, useFakeClock } from "../support/sdk.js";

const SEED = 7_041_776;
const MAX = Number.MAX_SAFE_INTEGER;
const NO_RATE_LIMIT = { rateLimit: { secondsPerInterval: 1, pingsPerInterval: 1e9 } };

const boom = () => {
  throw new Error("boom");
};
const revoked = Proxy.revocable([], {});
revoked.revoke();

/** Made on demand, so that fast-check never has to look inside one. */
const TRAPS = {
  symbol: () => Symbol("s"),
  bigint: () => 10n,
  function: () => boom,
  getter: () =>
    Object.defineProperties(
      {},
      { id: { enumerable: true, get: boom }, href: { get: boom }, source: { get: boom } },
    ),
  conversions: () => ({ toString: boom, valueOf: boom, toJSON: boom }),
  revoked: () => revoked.proxy,
  proxy: () => new Proxy([1], { get: boom, ownKeys: boom }),
  cycle: () => ((value) => Object.assign(value, { id: value, list: [value] }))({}),
  sparse: () => new Array(2 ** 32 - 1),
  huge: () => "😀".repeat(300_000),
  surrogate: () => "\ud800x",
  invalidDate: () => new Date(NaN),
  fakeDate: () => Object.create(Date.prototype),
  protoKey: () => JSON.parse('{"__proto__": "x", "id": "y"}'),
};

const label = fc.oneof(
  fc.constantFrom("__proto__", "constructor", "__other__", "", "a\x1eb", "x".repeat(112)),
  { arbitrary: fc.nat(20).map((n) => `label${n}`), weight: 5 },
);
const hostile = fc.oneof(
  fc.record({ trap: fc.constantFrom(...Object.keys(TRAPS)) }),
  fc.record({
    plain: fc.oneof(
      fc.constantFrom(NaN, Infinity, -1, 0, 1.5, 1e308, MAX, null, undefined),
      fc.nat(100),
      fc.string({ unit: "binary" }),
    ),
  }),
  fc.record({
    plain: fc.oneof(
      fc.anything({ withDate: true, withBigInt: true, withTypedArray: true, maxDepth: 2 }),
      fc.array(fc.double()),
      label,
    ),
  }),
);
const argument = ({ trap, plain }) => (trap ? TRAPS[trap]() : plain);

const control = fc.record({
  control: fc.constantFrom("submit", "submit", "restart", "off", "on", "on", "pause"),
});

async function obey(app, name) {
  if (name === "submit") newPing().submit();
  else if (name === "restart") {
    vi.advanceTimersByTime(10);
    app.restart();
  } else if (name === "pause") await app.settle();
  else Glean.setCollectionEnabled(name === "on");
  // Otherwise an opt-out could delete a ping that has not left yet, and the model would need an outbox.
  if (name === "submit") await app.settle();
}

test("no call with any arguments throws, faults, or spoils a ping", async () => {
  useFakeClock();
  const app = startApp(NO_RATE_LIMIT);
  const structure = {
    type: "object",
    properties: { id: { type: "string" }, list: { type: "array", items: { type: "number" } } },
  };
  const parameters = {
    event: [["id", "__proto__"]],
    object: [structure],
    custom_distribution: [1, 100, 10, "linear"],
    denominator: [[meta("numerator")]],
  };
  const calls = [];
  const addMethods = (target, get = () => target) => {
    for (
      let type = Object.getPrototypeOf(target);
      type !== Object.prototype;
      type = Object.getPrototypeOf(type)
    ) {
      const names = Object.getOwnPropertyNames(type).filter((name) =>
        /^(add|set|record|accumulate[A-Z]|start|stop|cancel|get|generate|submit)/.test(name),
      );
      for (const name of names)
        if (!/^set(From|Nanos)$/.test(name)) calls.push((key, ...rest) => get(key)[name](...rest));
    }
  };
  for (const [name, Type] of Object.entries(types)) {
    if (name !== "labeled") addMethods(new Type(meta(name), ...(parameters[name] ?? [])));
  }
  for (const name of [
    "boolean",
    "counter",
    "string",
    "quantity",
    "timing_distribution",
    "memory_distribution",
    "custom_distribution",
  ]) {
    const labeled = new types.labeled(
      meta(`labeled_${name}`),
      types[name],
      undefined,
      ...(parameters[name] ?? []),
    );
    addMethods(labeled.any, (key) => labeled[key]);
  }
  addMethods(newPing({ name: "other", reasonCodes: ["a"] }));

  for (const [name, call] of Object.entries({ ...sdk, ...Glean })) {
    // `withScope` passes on what the application's own function throws.
    if (!/^(test|shutdown|default|Upload|registerEventListener|withScope)/.test(name))
      calls.push((_key, ...rest) => void call(...rest));
  }

  const call = fc.record({
    index: fc.noBias(fc.nat(calls.length - 1)),
    key: label,
    values: fc.array(hostile, { maxLength: 3 }),
  });
  const property = fc.asyncProperty(
    fc.array(fc.oneof({ arbitrary: call, weight: 12 }, control), { maxLength: 120, size: "max" }),
    async (steps) => {
      testResetGlean("app", true, app.settings);
      for (const step of steps) {
        if (step.control) await obey(app, step.control);
        else calls[step.index](step.key, ...step.values.map(argument));
      }
      await app.collect();
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 200 });
  expect(app.payloads("usage").length).toBeGreaterThan(200);
  expect(
    app.log().filter((line) => /^\(Glean\.core\) \w*Error/.test(line) && !line.match(/boom|revoked/)),
  ).toEqual([]);
});

/** What Glean's rules say the `usage` ping holds, in as few lines as they can be written. */
class Model {
  enabled = true;
  seq = 0;
  data = { ping: new Map(), application: new Map(), user: new Map() };
  events = [];
  pings = [];

  update(lifetime, path, change) {
    const key = JSON.stringify(path);
    if (this.enabled) this.data[lifetime].set(key, change(this.data[lifetime].get(key)));
  }

  error(kind, name) {
    this.update(
      "ping",
      ["labeled_counter", `glean.error.invalid_${kind}`, `sample.${name}`],
      (count = 0) => count + 1,
    );
  }

  add(lifetime, name, path, amount = 1) {
    if (!Number.isInteger(amount)) this.error("type", name);
    else if (amount < 0) this.error("value", name);
    else if (amount) this.update(lifetime, path(), (total = 0) => Math.min(total + amount, MAX));
  }

  counter(lifetime, _label, amount) {
    this.add(lifetime, `counter_${lifetime}`, () => ["counter", `sample.counter_${lifetime}`], amount);
  }

  labeled(lifetime, label, amount) {
    const name = `labeled_${lifetime}`;
    const isValid = Buffer.byteLength(label) <= 111 && !label.includes("\x1e");
    if (!isValid) this.error("label", name);
    const used = [...this.data[lifetime].keys()]
      .map(JSON.parse)
      .flatMap(([, id, key]) => (id === `sample.${name}` && key !== "__other__" ? [key] : []));
    const kept = isValid && (used.includes(label) || used.length < 16) ? label : "__other__";
    this.add(lifetime, name, () => ["labeled_counter", `sample.${name}`, kept], amount);
  }

  string(lifetime, _label, value) {
    const name = `string_${lifetime}`;
    if (typeof value !== "string") return this.error("type", name);
    const points = [...value.slice(0, 300)];
    while (Buffer.byteLength(points.join("")) > 255) points.pop();
    if (points.join("") !== value) this.error("overflow", name);
    this.update(lifetime, ["string", `sample.${name}`], () => points.join("").toWellFormed());
  }

  event(_lifetime, label) {
    if (this.enabled) this.events.push(label);
  }

  control(name) {
    if (name === "off") Object.assign(this, new Model(), { enabled: false, pings: this.pings });
    if (name === "on" || name === "restart") this.enabled = true;
    if (name === "restart") this.data.application.clear();
    const values = Object.fromEntries(Object.values(this.data).flatMap((map) => [...map]));
    if (name !== "submit" || !(this.events.length || Object.keys(values).length)) return;
    this.pings.push({ seq: this.seq++, values, events: this.events.splice(0) });
    this.data.ping.clear();
  }
}

function flatten(node, path = []) {
  if (typeof node !== "object") return [[JSON.stringify(path), node]];
  return Object.entries(node).flatMap(([key, child]) => flatten(child, [...path, key]));
}

test("any sequence of recordings, submissions, restarts and opt-outs agrees with a simple model", async () => {
  useFakeClock();
  const app = startApp(NO_RATE_LIMIT);
  const LIFETIMES = ["ping", "application", "user"];
  const each = (make) => Object.fromEntries(LIFETIMES.map((lifetime) => [lifetime, make(lifetime)]));
  const counters = each((lifetime) => new types.counter(meta(`counter_${lifetime}`, { lifetime })));
  const labeled = each(
    (lifetime) => new types.labeled(meta(`labeled_${lifetime}`, { lifetime }), types.counter),
  );
  const strings = each((lifetime) => new types.string(meta(`string_${lifetime}`, { lifetime })));
  const event = new types.event(meta("event"), ["id"]);
  const real = {
    counter: (lifetime, _key, value) => counters[lifetime].add(value),
    labeled: (lifetime, key, value) => labeled[lifetime][key].add(value),
    string: (lifetime, _key, value) => strings[lifetime].set(value),
    event: (_lifetime, key) => event.record({ id: key }),
  };

  const recording = fc.record({
    type: fc.constantFrom("counter", "labeled", "labeled", "labeled", "string", "event"),
    lifetime: fc.constantFrom(...LIFETIMES, "user", "user"),
    key: label,
    value: fc.oneof(hostile, { arbitrary: fc.record({ plain: fc.nat(9) }), weight: 2 }),
  });
  const steps = fc.array(fc.oneof({ arbitrary: recording, weight: 15 }, control), {
    maxLength: 300,
    size: "max",
  });
  const property = fc.asyncProperty(steps, async (sequence) => {
    testResetGlean("app", true, app.settings);
    const model = new Model();
    const before = app.payloads("usage").length;
    for (const step of [...sequence, { control: "submit" }]) {
      if (step.control) {
        model.control(step.control);
        await obey(app, step.control);
      } else {
        for (const target of [model, real]) target[step.type](step.lifetime, step.key, argument(step.value));
      }
    }
    const pings = app
      .payloads("usage")
      .slice(before)
      .map(({ ping_info, metrics = {}, events = [] }) => ({
        seq: ping_info.seq,
        values: Object.fromEntries(flatten(metrics)),
        events: events.filter(({ name }) => name !== "restarted").map(({ extra }) => extra.id),
      }));
    expect(pings).toEqual(model.pings);
  });
  await fc.assert(property, { seed: SEED, numRuns: 100 });
});
