import Glean, {
  applyServerKnobsConfig,
  handleClientActive,
  handleClientInactive,
} from "glean-telemetry/node";
import sessions, { sessionEnd, sessionStart } from "glean-telemetry/plugins/sessions";
import Counter from "glean-telemetry/private/metrics/counter";
import Event from "glean-telemetry/private/metrics/event";
import { afterEach, expect, test, vi } from "vitest";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { captureLog } from "../support/log.js";
import { APP_ID, appInMemory, meta, startProcess, wakingUp } from "./app.js";

const MINUTE_MS = 60_000;
const tap = new Event(meta("tap", { sendInPings: ["events"], inSession: true }));
const crash = new Event(meta("crash", { sendInPings: ["events"], inSession: false }));

/** Each event in a word or two: `start 1`, `tap 1.0` (session and place), `end 1 timeout`. */
function summarize({ name, extra, session }) {
  if (name.startsWith("session_")) return [name.slice(8), extra.session_seq, extra.reason].join(" ").trim();
  return session ? `${name} ${session.session_seq}.${session.event_seq}` : name;
}

function startWith(options) {
  vi.useFakeTimers();
  const app = appInMemory();
  const config = { maxEvents: 500, rateLimit: { secondsPerInterval: 1, pingsPerInterval: 10_000 } };
  const plugin = sessions(options);
  const restart = (...before) => app.start([...before, plugin], config);
  const events = async () => (await app.sent("events")).flatMap((ping) => ping.events);
  restart();
  return { restart, events, story: async () => (await events()).map(summarize) };
}

afterEach(() => vi.useRealTimers());

test("an event carries its session, and the boundary events and out-of-session ones carry none", async () => {
  const app = startWith();
  tap.record();
  crash.record();
  const [start, first, second] = await app.events();
  expect(first.session).toEqual({
    session_id: start.extra.session_id,
    session_seq: 1,
    event_seq: 0,
    session_sample_rate: 1,
    session_start_time: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}[+-]\d\d:\d\d$/),
  });
  expect(start.extra).toMatchObject({
    sampled_in: "true",
    session_start_time: first.session.session_start_time,
  });
  expect([start.session, second.session]).toEqual([undefined, undefined]);
});

test("auto: a short pause resumes the session, even over a restart, and a long one ends it", async () => {
  const app = startWith();
  tap.record();
  handleClientInactive();
  tap.record();
  await vi.advanceTimersByTimeAsync(29 * MINUTE_MS);
  handleClientActive();
  tap.record();
  handleClientInactive();
  await app.events();
  app.restart();
  tap.record();
  handleClientInactive();
  await vi.advanceTimersByTimeAsync(30 * MINUTE_MS);
  handleClientActive();
  tap.record();
  expect(await app.story()).toEqual([
    ...["start 1", "tap 1.0", "tap", "tap 1.1", "tap 1.2"],
    ...["end 1 timeout", "start 2", "tap 2.0"],
  ]);
});

test("auto: with a timeout of 0 no pause is too long, and the manual calls do nothing", async () => {
  const app = startWith({ sessionInactivityTimeoutMs: 0 });
  handleClientInactive();
  await vi.advanceTimersByTimeAsync(10_000 * MINUTE_MS);
  handleClientActive();
  sessionEnd();
  sessionStart();
  tap.record();
  expect(await app.story()).toEqual(["start 1", "tap 1.0"]);
});

test("lifecycle: each active period is a session, and one left open is abandoned", async () => {
  const app = startWith({ sessionMode: "lifecycle" });
  handleClientInactive();
  handleClientActive();
  await app.events();
  app.restart();
  expect(await app.story()).toEqual(["start 1", "end 1 inactive", "start 2", "end 2 abandoned", "start 3"]);
});

test("manual: only the calls start and end a session", async () => {
  const app = startWith({ sessionMode: "manual" });
  tap.record();
  sessionStart();
  handleClientInactive();
  tap.record();
  sessionStart();
  sessionEnd("logout");
  sessionEnd("again");
  sessionStart();
  await app.events();
  app.restart();
  expect(await app.story()).toEqual([
    ...["tap", "start 1", "tap 1.0", "end 1 replaced", "start 2", "end 2 logout"],
    ...["start 3", "end 3 abandoned"],
  ]);
});

test("after a wake-up an open session goes on, and a paused one stays paused", async () => {
  const app = startWith();
  tap.record();
  await app.events();
  app.restart(wakingUp);
  tap.record();
  handleClientInactive();
  await app.events();
  app.restart(wakingUp);
  tap.record();
  expect(await app.story()).toEqual(["start 1", "tap 1.0", "tap 1.1", "tap"]);
});

test("a session is sampled by its id, and one that is out records no in-session metric", async () => {
  const app = startWith({ sessionMode: "manual", sessionSampleRate: 0.5 });
  const inside = new Counter(meta("inside", { inSession: true }));
  const outside = new Counter(meta("outside"));
  for (let index = 0; index < 60; index++) {
    sessionStart();
    tap.record();
    inside.add();
    outside.add();
  }
  const events = await app.events();
  const starts = events.filter(({ name }) => name === "session_start").map(({ extra }) => extra);
  const sampledIn = starts.filter(({ session_id }) => session_id < "8").map(({ session_id }) => session_id);

  expect(starts.filter((start) => start.sampled_in === "true").map((start) => start.session_id)).toEqual(
    sampledIn,
  );
  expect(events.filter(({ name }) => name === "tap").map(({ session }) => session.session_id)).toEqual(
    sampledIn,
  );
  expect([inside.testGetValue(), outside.testGetValue()]).toEqual([sampledIn.length, 60]);
  const seen = new Counter(meta("sessions_seen", { category: "glean", sendInPings: ["metrics"] }));
  expect(seen.testGetValue()).toBe(60);
});

test("Server Knobs change the rate from the next session on", async () => {
  const app = startWith({ sessionMode: "lifecycle" });
  applyServerKnobsConfig('{ "session_sample_rate": 0 }');
  tap.record();
  handleClientInactive();
  handleClientActive();
  tap.record();
  crash.record();
  expect(await app.story()).toEqual(["start 1", "tap 1.0", "end 1 inactive", "start 2", "crash"]);
});

test("no session links the time before an opt-out to the time after it", async () => {
  const app = startWith();
  await app.events();
  Glean.setCollectionEnabled(false);
  Glean.setCollectionEnabled(true);
  tap.record();
  const events = await app.events();
  expect(events.map(summarize)).toEqual(["start 1", "start 1", "tap 1.0"]);
  expect(events[1].extra.session_id).not.toBe(events[0].extra.session_id);
});

test("a bad option is named, and its default is used", async () => {
  const log = captureLog();
  const app = startWith({ sessionMode: "sometimes", sessionSampleRate: NaN });
  expect(await app.story()).toEqual(["start 1"]);
  expect(log()).toEqual([
    expect.stringContaining("sessionMode"),
    expect.stringContaining("sessionSampleRate"),
  ]);
});

test("a living process keeps its session, and a killed one's is ended once by a survivor", async () => {
  const server = await startPingServer();
  const config = JSON.stringify({ serverEndpoint: server.url, dataPath: scratchFolder() });
  const start = () =>
    startProcess(`
      import sessions from "glean-telemetry/plugins/sessions";
      Glean.initialize("${APP_ID}", true, { ...${config}, plugins: [sessions()] });
      await Glean.flush()`);
  const story = () => server.accepted("events").flatMap(({ payload }) => payload.events.map(summarize));

  const killed = await start();
  const survivor = await start();
  expect(story()).toEqual(["start 1", "start 2"]);
  await killed.kill();
  await survivor.run("Glean.flush().then(Glean.flush)");
  await start();
  expect(story()).toEqual(["start 1", "start 2", "end 1 abnormal", "start 3"]);
});
