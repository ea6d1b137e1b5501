import { expect, test } from "vitest";
import { findSchemaViolation } from "../../src/collector/ping-schema.js";
import { serverGenerator } from "../../src/cli/generate/server.js";
import { pipelineViolations } from "../support/ping-schema.js";
import {
  describeAll,
  extra,
  folderWith,
  generate,
  metric,
  metricsFile,
  node,
  ping,
  pingsFile,
} from "./fixtures.js";

const FILES = [
  metricsFile({
    "account.session": {
      id: metric({ type: "string", lifetime: "application", send_in_pings: ["events", "sign-up", "bare"] }),
    },
    shop: {
      order_placed: metric({
        type: "event",
        extra_keys: { total: extra("quantity"), "is gift": extra("boolean"), note: extra() },
      }),
      retired: metric({ type: "event", expires: "expired" }),
      orders: metric(),
    },
  }),
  pingsFile({ "sign-up": ping(), bare: ping({ metadata: { include_info_sections: false } }) }),
];
const OPTIONS =
  '{ applicationId: "shop", appDisplayVersion: "1.2", channel: "beta", logger_options: { app: "web" } }';

const server = (texts, settings) => generate(texts, { generator: serverGenerator("javascript"), settings });

/** Runs `script` with the module as `events`, in a folder without any package. */
function run(script, module_spec = "es") {
  const [extension, head] =
    module_spec === "es"
      ? ["mjs", 'import * as events from "./events.mjs";']
      : ["cjs", 'const events = require("./events.cjs");'];
  const files = {
    [`events.${extension}`]: server(FILES, { module_spec }).files["server_events.js"],
    [`main.${extension}`]: head + script,
  };
  const { stdout, stderr, status } = node(folderWith(files), [`main.${extension}`]);
  expect(status, stderr).toBe(0);
  return {
    stderr,
    lines: stdout
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
  };
}

test.each(["es", "commonjs"])("as %s, each call logs one valid ping with its own context", (moduleSpec) => {
  const { lines } = run(
    `const logger = events.createEventsServerEventLogger(${OPTIONS});
    logger.recordShopOrderPlaced({ user_agent: "A", ip_address: "192.0.2.1", account_session_id: "one", total: 3, "is gift": false, note: 'a\\n"b"' });
    logger.recordShopOrderPlaced({ account_session_id: "two" });
    logger.recordShopRetired({ account_session_id: "three" });
    events.createSignUpEvent(${OPTIONS}).record({ account_session_id: "four" });
    events.createBareEvent(${OPTIONS}).record({ account_session_id: "five" });`,
    moduleSpec,
  );
  const pings = lines.map(({ Fields }) => JSON.parse(Fields.payload));
  expect(lines[0]).toMatchObject({
    Type: "glean-server-event",
    Logger: "web-glean",
    Fields: {
      document_namespace: "shop",
      document_type: "events",
      document_version: "1",
      user_agent: "A",
      ip_address: "192.0.2.1",
    },
  });
  expect(lines[1].Fields).not.toHaveProperty("ip_address");
  expect(new Set(lines.map(({ Fields }) => Fields.document_id)).size).toBe(4);
  expect(pings.map(({ metrics }) => metrics.string["account.session.id"])).toEqual([
    "one",
    "two",
    "four",
    "five",
  ]);
  expect(pings.map(({ events }) => events?.[0].extra)).toEqual([
    { total: "3", "is gift": "false", note: 'a\n"b"' },
    {},
    undefined,
    undefined,
  ]);
  expect(pings[2].client_info).toMatchObject({ app_display_version: "1.2", app_channel: "beta" });
  expect(Object.keys(pings[3])).toEqual(["metrics"]);
  expect(pings.flatMap(pipelineViolations)).toEqual([]);
  expect(pings.map(findSchemaViolation).filter(Boolean)).toEqual([]);
});

test("a stream that fails does not throw into the server", () => {
  const { stderr, lines } = run(`const stream = { write() { throw new Error("disk full"); } };
    events.createSignUpEvent({ ...${OPTIONS}, logger_options: { stream } }).record({});`);
  expect(stderr).toMatch(/could not log a sign-up ping.*disk full/);
  expect(lines).toEqual([]);
});

test("other types, and pings that need a special uploader, are left out with a notice", () => {
  expect(describeAll(server(FILES).diagnostics)).toContainEqual(
    expect.stringMatching(/shop.orders: left out/),
  );
  const secret = [
    metricsFile({ app: { a: metric({ type: "string", send_in_pings: ["secret"] }) } }),
    pingsFile({ secret: ping({ metadata: { use_ohttp: true } }) }),
  ];
  const { files, diagnostics } = server(secret);
  expect(files["server_events.js"]).not.toContain("createSecret");
  expect(describeAll(diagnostics)).toEqual([expect.stringMatching(/secret: left out/)]);
});

test("names that would share a parameter or a method are refused", () => {
  const event = (keys = []) =>
    metric({ type: "event", extra_keys: Object.fromEntries(keys.map((key) => [key, extra()])) });
  const errorsOf = (app) => server(metricsFile({ app })).errors;
  expect(errorsOf({ a: event(["ip_address"]) })).toEqual([expect.stringMatching(/every call has already/)]);
  expect(
    errorsOf({
      a: event(["app_b"]),
      b: metric({ type: "string", lifetime: "user", send_in_pings: ["events"] }),
    }),
  ).toEqual([expect.stringMatching(/the parameter "app_b"/)]);
  expect(errorsOf({ a1: event(), a_1: event() })).toEqual([
    expect.stringMatching(/the method "recordAppA1"/),
  ]);
});

test("half an emoji is logged as U+FFFD, and a whole one as it is", () => {
  const { lines } = run(
    `events.createSignUpEvent(${OPTIONS}).record({ user_agent: "\\udc00", account_session_id: "😀😀".slice(0, 3) });`,
  );
  const { user_agent, payload } = lines[0].Fields;
  expect([user_agent, JSON.parse(payload).metrics.string]).toEqual([
    "\ufffd",
    { "account.session.id": "😀\ufffd" },
  ]);
});
