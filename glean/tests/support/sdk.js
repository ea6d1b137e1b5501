// The SDK from its source, in this process, in test mode, with an uploader that keeps what it is given.
import { expect, onTestFinished, vi } from "vitest";
import { saveNow } from "../../src/core/metrics/saving.js";
import PingType from "../../src/core/ping-type.js";
import Glean from "../../src/entry/node.js";
import { testResetGlean, testUninitializeGlean } from "../../src/entry/testing.js";
import { captureLog } from "./log.js";
import { pipelineViolations } from "./ping-schema.js";

export { Glean };

export const meta = (name, overrides) => ({
  category: "sample",
  name,
  sendInPings: ["usage"],
  lifetime: "ping",
  disabled: false,
  ...overrides,
});

export const newPing = (options) => new PingType({ name: "usage", includeClientId: true, ...options });

/** Fakes the clocks and timers for the current test. */
export function useFakeClock(now = "2026-03-01T10:20:30.000Z") {
  vi.useFakeTimers({ now: new Date(now), toFake: ["setTimeout", "clearTimeout", "Date", "performance"] });
  onTestFinished(() => vi.useRealTimers());
}

/**
 * Starts the SDK for the current test, which fails if a ping breaks the schema. `answer(upload)` gives an
 * HTTP status or a whole upload result.
 */
export function startApp({ enabled = true, answer = () => 200, initialize = true, ...config } = {}) {
  const uploads = [];
  const httpClient = {
    post(url, request) {
      const [name, , id] = url.split("/").slice(-3);
      const upload = { url, name, id, request, payload: JSON.parse(request.payload) };
      uploads.push(upload);
      return Promise.resolve(answer(upload)).then((given) =>
        typeof given === "number" ? { result: 2, status: (upload.status = given) } : given,
      );
    },
  };
  const settings = { httpClient, ...config };
  const log = captureLog();
  if (initialize) testResetGlean("app", enabled, settings);
  else testUninitializeGlean();
  onTestFinished(() => {
    testUninitializeGlean();
    expect(uploads.flatMap(({ payload }) => pipelineViolations(payload))).toEqual([]);
  });

  /** Lets the uploads that can start now finish, without the fresh attempt that `flush` would make. */
  async function settle() {
    saveNow();
    await new Promise(setImmediate);
  }

  return {
    uploads,
    settings,
    log,
    settle,
    payloads: (name) => uploads.filter((upload) => upload.name === name).map(({ payload }) => payload),
    restart: (overrides, isEnabled = true) =>
      testResetGlean("app", isEnabled, { ...settings, ...overrides }, false),
    /** Submits `ping` and returns its payload, or nothing if none was sent. */
    async collect(ping = newPing(), reason) {
      await settle();
      const before = uploads.length;
      ping.submit(reason);
      await settle();
      return uploads.slice(before).find(({ name }) => name === ping.name)?.payload;
    },
  };
}
