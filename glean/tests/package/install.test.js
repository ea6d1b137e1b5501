import { execFile } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { SDK_VERSION } from "../../src/core/base/version.js";
import { startPingServer } from "../support/ping-server.js";
import { startRegistry } from "../support/registry.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

const INSTALL_TIME_LIMIT_MS = 400_000;

async function runWith(settings, cwd, command, args) {
  // What `npm test` exports as the prefix would make the inner npm act on the checkout.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_config_(local_)?prefix$/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), npm_config_update_notifier: "false", ...settings };
  return (await promisify(execFile)(command, args, { cwd, env })).stdout;
}

const run = (cwd, command, ...args) => runWith({}, cwd, command, args);

/** The checkout's files as they are now, committed to a repository of their own. */
async function copyAsRepository() {
  const folder = scratchFolder();
  const files = await run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  const deleted = (await run(root, "git", "ls-files", "-z", "--deleted")).split("\0");
  for (const file of files.split("\0"))
    if (!deleted.includes(file)) cpSync(join(root, file), join(folder, file));
  await run(folder, "git", "init", "--quiet");
  await run(folder, "git", "add", "--all");
  await run(
    folder,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.com",
    "commit",
    "-qm",
    "Copy",
  );
  return folder;
}

async function expectToWorkWhenInstalledFrom(source) {
  const server = await startPingServer();
  const app = scratchFolder();
  writeFileSync(join(app, "package.json"), '{ "type": "module" }');
  const loopbackOnly = { npm_config_registry: await startRegistry(), npm_config_noproxy: "127.0.0.1" };
  await runWith(loopbackOnly, app, "npm", ["install", "--no-audit", source]);

  for (const file of ["metrics.yaml", "pings.yaml"])
    cpSync(join(root, "samples/node", file), join(app, file));
  await run(
    app,
    "npx",
    ..."--no-install glean translate metrics.yaml pings.yaml -f javascript -o gen".split(" "),
  );
  writeFileSync(
    join(app, "app.js"),
    `import { createRequire } from "node:module";
     import { created } from "./gen/links.js";
     import { usage } from "./gen/pings.js";
     // Initialized through require and used through import: both must be the same SDK.
     const Glean = createRequire(import.meta.url)("glean-telemetry/node").default;
     Glean.initialize("installed", true, { serverEndpoint: "${server.url}", dataPath: "data" });
     created.add(3);
     usage.submit("hourly");
     await Glean.shutdown();`,
  );
  await run(app, process.execPath, "app.js");

  expect(server.accepted("usage").map(({ payload }) => payload.metrics)).toEqual([
    { counter: { "links.created": 3 } },
  ]);
}

test(
  "the packed package compiles YAML and delivers a ping from an empty folder",
  async () => {
    const folder = scratchFolder();
    await run(root, "npm", "pack", "--ignore-scripts", "--pack-destination", folder);
    await expectToWorkWhenInstalledFrom(join(folder, `glean-telemetry-${SDK_VERSION}.tgz`));
  },
  INSTALL_TIME_LIMIT_MS,
);

test(
  "so does the package installed from a git+file:// URL",
  async () => expectToWorkWhenInstalledFrom(`git+${pathToFileURL(await copyAsRepository())}`),
  INSTALL_TIME_LIMIT_MS,
);

test("pings state the package's version", () => {
  expect(SDK_VERSION).toBe(JSON.parse(readFileSync(join(root, "package.json"), "utf8")).version);
});

test("the demo behind npm start prints the ping that arrived and an answer about it, and exits with 0", async () => {
  const output = await run(root, process.execPath, "samples/node/demo.js");
  const payload = JSON.parse(/^\{$[^]*^\}$/m.exec(output)[0]);
  expect(payload.metrics.labeled_counter["service.responses"]).toEqual({
    created: 1,
    redirected: 2,
    not_found: 1,
  });
  expect(payload.events).toHaveLength(2);
  expect(Object.values(payload.metrics.timing_distribution["links.fingerprint_time"].values)).toEqual([1]);
  expect(output).toMatch(/^label +total +clients\ncreated +1 +1\nnot_found +1 +1\nredirected +2 +1$/m);
  expect(output).toContain("glean serve --demo");
});
