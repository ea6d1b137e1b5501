import Glean from "glean-telemetry/node";
import permissions from "glean-telemetry/plugins/permissions";
import sessions, { sessionEnd, sessionStart } from "glean-telemetry/plugins/sessions";
import Event from "glean-telemetry/private/metrics/event";
import Ping from "glean-telemetry/private/ping";
import { expect, test } from "vitest";
import { startPingServer } from "../support/ping-server.js";
import { meta, startApp } from "./app.js";

const load = new Event(meta("load", { inSession: true }), []);
const tap = new Event(meta("tap", { inSession: true, dataSensitivity: ["interaction"] }), []);
const usage = new Ping({ name: "usage", includeClientId: true });

async function start(answers, options) {
  const server = await startPingServer();
  const consent = permissions({ delegate: {} });
  consent.setPermissions({ technical: true, persistent_storage: true, ...answers });
  startApp(server, [consent, sessions(options)]);
  await Glean.flush();
  async function finish(pingName = "usage") {
    usage.submit();
    await Glean.shutdown();
    const events = server.accepted(pingName).flatMap(({ payload }) => payload.events);
    return events.map(({ name, session }) => [name, session?.session_seq, session?.event_seq]);
  }
  return { consent, finish };
}

test("the numbers of a session's events do not tell how many were rejected", async () => {
  const { finish } = await start({ interaction: false });
  for (const event of [load, tap, tap, load]) event.record();
  expect(await finish()).toEqual([
    ["load", 1, 0],
    ["load", 1, 1],
  ]);
});

test("an event that waits for consent keeps the session, or none, in which it happened", async () => {
  const { consent, finish } = await start({}, { sessionMode: "manual" });
  tap.record();
  sessionStart();
  tap.record();
  sessionEnd();
  sessionStart();
  await Glean.flush();
  consent.setPermissions({ interaction: true });
  expect(await finish()).toEqual([
    ["tap", undefined, undefined],
    ["tap", 1, 0],
  ]);
});

test("a session that begins with a grant after a refusal is marked", async () => {
  const { consent, finish } = await start({ technical: false });
  consent.setPermissions({ technical: true });
  expect(await finish("events")).toEqual([["session_start", undefined, undefined]]);
});
