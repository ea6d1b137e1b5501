import Glean from "glean-telemetry/node";
import { exceptions, recordException } from "glean-telemetry/plugins/exceptions";
import permissions from "glean-telemetry/plugins/permissions";
import { describe, expect, test } from "vitest";
import { captureLog } from "../support/log.js";
import { spawnApp, submitLeftovers } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";
import { appInMemory } from "./app.js";

const extrasOf = (pings) =>
  pings.flatMap(({ events = [] }) => events.filter(({ name }) => name === "exception").map((e) => e.extra));

function startRecording(options, ...others) {
  const app = appInMemory();
  app.start([exceptions(options), ...others]);
  return async () => extrasOf(await app.sent("events"));
}

const errorWith = (stack, message = "Boom") => ({ name: "TypeError", message, stack });
const SCRIPT = "https://cdn.test/@shop/(cart)/app.js";

describe("stacks", () => {
  test.each([
    [
      "Chromium",
      `TypeError: Boom\n    at pay (${SCRIPT}?user=ada:1:21)\n    at Array.map (<anonymous>)\n    at async ${SCRIPT}:3:17
    at eval (eval at <anonymous> (${SCRIPT}:4:14), <anonymous>:1:1)\n    at ./src/a.js (${SCRIPT}#ada:5:6)`,
      [":1:21", ":3:17", ":4:14", ":5:6"].map((place) => SCRIPT + place),
    ],
    [
      "Firefox",
      `pay@${SCRIPT}?user=ada:1:21\n@${SCRIPT} line 4 > eval:1:1\nsetTimeout handler*grab/<@${SCRIPT}:2:38\n`,
      [":1:21", ":4:1", ":2:38"].map((place) => SCRIPT + place),
    ],
    [
      "WebKit",
      `pay@${SCRIPT}:1:21\neval code@\neval@[native code]\n@${SCRIPT}:4:14\nglobal code@${SCRIPT}:4:5\n${SCRIPT}:5:1`,
      [":1:21", ":4:14", ":4:5", ":5:1"].map((place) => SCRIPT + place),
    ],
    [
      "Node",
      `TypeError: Boom\n    at open (node:fs:1:2)\n    at file:///home/ada/my%20app/a.js:3:4
    at new A (C:\\Users\\Ada L\\app (x86)\\b.js:5:6)\n    at ${process.cwd()}/c.js:7:8
    at /mnt/c/Users/ada/d.js:9:1`,
      ["~/my app/a.js:3:4", "~/app (x86)/b.js:5:6", "c.js:7:8", "~/d.js:9:1"],
    ],
    [
      "Hermes",
      `TypeError: Boom\n    at pay (address at index.android.bundle:1:20)\n    at map (native)
    at anonymous (address at /private/var/containers/Bundle/Application/${crypto.randomUUID()}/Shop.app/main.jsbundle:1:40)`,
      ["index.android.bundle:1:20", "~/Shop.app/main.jsbundle:1:40"],
    ],
    [
      "scripts with telling URLs",
      `TypeError: Boom\n    at https://ada:secret@cdn.test/a.js:1:2\n    at data:text/javascript,ada:3:4
    at blob:https://shop.test/1234:5:6\n    at moz-extension://5678/b.js:7:8`,
      ["https://cdn.test/a.js:1:2", "(data):3:4", "(blob):5:6", "moz-extension:///b.js:7:8"],
    ],
  ])("of %s give files, lines and columns", async (_, stack, frames) => {
    const recorded = startRecording();
    recordException(errorWith(stack));
    expect(await recorded()).toMatchObject([
      { type: "TypeError", handled: "true", frames: frames.join("\n") },
    ]);
  });

  test("nothing of a message or of a thrown value is taken for a frame or a type", async () => {
    const recorded = startRecording();
    const message = "for ada@https://ada.test/a.js:1:2\n    at ada.js:3:4";
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const thrown = [errorWith(`TypeError: ${message}`, message), "ada", { name: "ada" }, undefined, proxy];
    thrown.forEach((error) => recordException(error));
    const extras = await recorded();
    expect(extras.map(({ type }) => type)).toEqual(["TypeError", "string", "object", "(unknown)", "object"]);
    expect(JSON.stringify(extras)).not.toContain("ada");
  });

  test("a deep stack keeps whole frames, and is no error", async () => {
    const log = captureLog();
    const recorded = startRecording();
    recordException(errorWith(`TypeError: Boom${`\n    at ${SCRIPT}:10:20`.repeat(100)}`));
    const [{ frames }] = await recorded();
    expect([frames.split("\n"), log()]).toEqual([Array(11).fill(`${SCRIPT}:10:20`), []]);
  });
});

test("describe gives the message, and costs only that if it fails", async () => {
  captureLog();
  const recorded = startRecording({ describe: (error) => error.cause.code });
  recordException(new Error("ada", { cause: { code: "E_CARD" } }));
  recordException(new Error("ada"));
  expect((await recorded()).map(({ message }) => message)).toEqual(["E_CARD", undefined]);
});

test("repeats and further faults are few events, whose counts add up", async () => {
  captureLog();
  const recorded = startRecording();
  const total = (extras) => extras.reduce((sum, { count = 1 }) => sum + Number(count), 0);
  for (let index = 0; index < 5_000; index++) recordException(errorWith("TypeError: Boom\n    at a.js:1:1"));
  const repeats = await recorded();
  expect([repeats.length, total(repeats)]).toEqual([19, 5_000]);
  for (let line = 0; line < 1_000; line++)
    recordException(errorWith(`TypeError: Boom\n    at b.js:${line}:1`));
  const all = await recorded();
  expect([all.length, total(all), all.at(-1).type]).toEqual([135, 6_000, "(other)"]);
});

test("repeats from while collection was off are not counted later", async () => {
  const recorded = startRecording();
  Glean.setCollectionEnabled(false);
  await recorded();
  for (let index = 0; index < 15; index++) recordException("off");
  Glean.setCollectionEnabled(true);
  expect(await recorded()).toEqual([]);
});

test("the user can refuse the source", async () => {
  const consent = permissions({ delegate: { onContentPermissionRequest() {} } });
  const recorded = startRecording({}, consent);
  consent.setPermissions({ technical: true, persistent_storage: true, exceptions: false });
  await recorded();
  recordException("refused");
  await recorded();
  consent.setPermissions({ exceptions: true });
  await recorded();
  recordException(1);
  expect(await recorded()).toMatchObject([{ type: "number" }]);
});

describe("a Node process ends as it would without the plugin", () => {
  const REJECT = `Promise.reject(new RangeError("ada")); await sleep(1); say("went on");`;
  test.each([
    ["an exception", `setTimeout(() => { throw new RangeError("ada"); });`, 1],
    ["a rejection", REJECT, 1],
    [
      "a rejection that it listens for",
      `process.on("unhandledRejection", () => process.exit(3)); ${REJECT}`,
      3,
    ],
    ["a rejection that it throws", `process.on("unhandledRejection", (e) => { throw e; }); ${REJECT}`, 1],
    [
      "a rejection that it no longer listens for",
      `process.on("unhandledRejection", say).removeAllListeners("unhandledRejection"); ${REJECT}`,
      1,
    ],
    ["a rejection that it only warns of", REJECT, 0, "--unhandled-rejections=warn"],
  ])("after %s", async (_, body, code, NODE_OPTIONS = "") => {
    const server = await startPingServer();
    const config = { serverEndpoint: server.url, dataPath: scratchFolder() };
    const run = (start) => spawnApp(`${start}; ${body}`, config, { env: { NODE_OPTIONS } }).ended;
    const [bare, watched] = await Promise.all([
      run(""),
      run(`start(true, { plugins: [require("glean-telemetry/plugins/exceptions").exceptions()] })`),
    ]);
    const outcome = (app) => [app.code, app.stdout, app.stderr.includes("RangeError: ada")];
    expect([outcome(watched), watched.code]).toEqual([outcome(bare), code]);
    await submitLeftovers(config);
    const extras = extrasOf(server.accepted("events").map(({ payload }) => payload));
    expect(extras).toMatchObject([
      { type: "RangeError", handled: "false", frames: expect.stringContaining("[eval]:") },
    ]);
  });
});
