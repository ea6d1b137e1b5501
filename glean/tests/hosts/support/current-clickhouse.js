import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { queriesAt } from "../../collector/clickhouse-server.js";
import { packages } from "./hosts.js";

/**
 * ClickHouse's current engine (26.7), empty, over HTTP on loopback.
 * Call it in `beforeAll`, and `remove` in `afterAll`.
 */
export async function startCurrentClickHouse() {
  const installed = await packages.chdb();
  const data = mkdtempSync(join(tmpdir(), "glean-chdb-"));
  const server = fork(new URL("chdb-server.js", import.meta.url), [installed, data], {
    execArgv: [],
  });
  const exited = once(server, "exit");
  const [port] = await Promise.race([once(server, "message"), exited.then(() => [])]);
  if (!port) throw new Error("ClickHouse's engine did not start.");
  const url = `http://127.0.0.1:${port}`;

  return {
    url,
    ...queriesAt(url),
    async remove() {
      server.kill("SIGKILL");
      await exited;
      rmSync(data, { recursive: true, force: true });
    },
  };
}
