import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startPingServer } from "../support/ping-server.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { deployQtWithout, describeInQml, startQml, translateForQt } from "./qml.js";

const UUID_V4 = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;

async function installSample() {
  const server = await startPingServer();
  const home = scratchFolder();
  cpSync(join(root, "samples/qt"), home, { recursive: true });
  translateForQt([join(home, "metrics.yaml"), join(home, "pings.yaml")], join(home, "generated"));
  const run = (buttons, tool) => {
    const args = [`endpoint=${server.url}`, ...buttons.map((button) => `press=${button}`), "quit"];
    return startQml(join(home, "main.qml"), home, { args, tool }).ended;
  };
  return { server, run };
}

describeInQml("the QML sample", () => {
  test("run twice, it sends both runs' data, and keeps its client id for a third", async () => {
    const { server, run } = await installSample();
    expect(await run(["tea", "egg"])).toEqual([]);
    expect(await run(["tea", "report"])).toEqual([]);
    await run(["report"]);

    const [first, second] = server.accepted("usage");
    expect(first.headers["content-encoding"]).toBe("gzip");
    expect(first.payload.metrics).toEqual({
      counter: { "kitchen_timer.launches": 2 },
      labeled_counter: { "kitchen_timer.presets": { tea: 2, egg: 1 } },
    });
    expect(first.payload.events.map(({ name, extra }) => extra.minutes ?? name)).toEqual([
      "3",
      "6",
      "restarted",
      "3",
    ]);
    expect(first.payload.client_info).toMatchObject({
      os: "Linux",
      client_id: expect.stringMatching(UUID_V4),
    });
    expect(second.payload).toMatchObject({ client_info: first.payload.client_info, ping_info: { seq: 1 } });
  });

  test("without LocalStorage it warns once and still delivers, under ids that differ", async () => {
    const { server, run } = await installSample();
    const tool = deployQtWithout("QtQuick/LocalStorage", scratchFolder());
    for (const button of ["tea", "egg"]) {
      expect(await run([button, "report"], tool)).toEqual([
        expect.stringContaining("QtQuick.LocalStorage is missing"),
      ]);
    }
    const payloads = server.accepted("usage").map(({ payload }) => payload);
    expect(payloads.map(({ metrics }) => metrics.labeled_counter["kitchen_timer.presets"])).toEqual([
      { tea: 1 },
      { egg: 1 },
    ]);
    const ids = payloads.map((payload) => payload.client_info.client_id);
    expect([...new Set(ids)]).toEqual([expect.stringMatching(UUID_V4), expect.stringMatching(UUID_V4)]);
  });
});
