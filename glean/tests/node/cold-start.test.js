// What a process pays for starting, where an earlier one has left nothing to send.
import { expect, test } from "vitest";
import { runApp } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

/** What `report` says in the second process on a folder, once it has started and recorded. */
async function afterSecondStart(setUp, report) {
  const config = { serverEndpoint: (await startPingServer()).url, dataPath: scratchFolder() };
  const body = `${setUp}; start(); count.add(); await new Promise(setImmediate); say(${report});`;
  await runApp(body, config);
  return Number((await runApp(body, config)).stdout);
}

test.skipIf(process.platform === "win32")("a start does not use Node's crypto", async () => {
  const spy = `let uses = 0; const given = crypto;
    Object.defineProperty(globalThis, "crypto", { get: () => (uses++, given) })`;
  expect(await afterSecondStart(spy, "uses")).toBe(0);
});

test("a start does not look for the writers of bodies when there is no body", async () => {
  const spy = `const fs = require("fs"), { readdirSync } = fs;
    let listings = 0;
    fs.readdirSync = (...parameters) => (listings++, readdirSync(...parameters))`;
  expect(await afterSecondStart(spy, "listings"), "listings of the folder").toBeLessThanOrEqual(7);
});
