import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findExecutable } from "../support/browsers.js";
import { freePort } from "../support/network.js";
import { eventually } from "./collector.js";

export const clickHouseProgram = findExecutable("clickhouse-server", "../sbin/clickhouse-server");

export const CREDENTIALS = { CLICKHOUSE_USER: "collector", CLICKHOUSE_PASSWORD: "pass: wörd" };

/** A user who may read and insert, but not create or alter. */
export const WITHOUT_DDL = { CLICKHOUSE_USER: "writer", CLICKHOUSE_PASSWORD: "" };

const configuration = (folder, port) => `<yandex>
  <logger><level>warning</level><console>1</console></logger>
  <listen_host>127.0.0.1</listen_host>
  <http_port>${port}</http_port>
  <keep_alive_timeout>1</keep_alive_timeout>
  <path>${folder}/</path>
  <timezone>Asia/Kolkata</timezone>
  <mark_cache_size>16777216</mark_cache_size>
  <users_config>config.xml</users_config>
  <profiles><default/><no_ddl><allow_ddl>0</allow_ddl></no_ddl></profiles>
  <quotas><default/></quotas>
  <users><${CREDENTIALS.CLICKHOUSE_USER}>
    <password>${CREDENTIALS.CLICKHOUSE_PASSWORD}</password>
    <networks><ip>127.0.0.1</ip></networks>
    <profile>default</profile>
    <quota>default</quota>
  </${CREDENTIALS.CLICKHOUSE_USER}><${WITHOUT_DDL.CLICKHOUSE_USER}>
    <password/>
    <networks><ip>127.0.0.1</ip></networks>
    <profile>no_ddl</profile>
    <quota>default</quota>
  </${WITHOUT_DDL.CLICKHOUSE_USER}></users>
</yandex>`;

/** `run` gives the text of an answer, and `select` its rows as objects. */
export function queriesAt(url, headers) {
  async function run(sql) {
    const response = await fetch(`${url}/?output_format_json_quote_64bit_integers=0`, {
      method: "POST",
      body: sql,
      headers,
    });
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    return text;
  }
  return { run, select: async (sql) => JSON.parse(await run(`${sql} FORMAT JSON`)).data };
}

/** A real ClickHouse on loopback, which keeps its port and data from one `start` to the next. */
export async function createClickHouse() {
  const folder = mkdtempSync(join(tmpdir(), "glean-clickhouse-"));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  writeFileSync(join(folder, "config.xml"), configuration(folder, port));
  const headers = {
    Authorization: `Basic ${Buffer.from(Object.values(CREDENTIALS).join(":")).toString("base64")}`,
  };
  const { run, select } = queriesAt(url, headers);
  let server, exited;

  async function stop(signal) {
    server?.kill(signal);
    await exited;
  }

  return {
    url,
    run,
    stop,
    select,
    async start() {
      server = spawn(clickHouseProgram, [`--config-file=${folder}/config.xml`], {
        cwd: folder,
        stdio: "ignore",
      });
      exited = once(server, "exit");
      await eventually(() => run("SELECT 1"));
    },
    async remove() {
      await stop("SIGKILL");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
