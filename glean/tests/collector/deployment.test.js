// Runs samples/collector: the unit's command behind the configuration, on a real nginx.
import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:https";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { findExecutable } from "../support/browsers.js";
import { describeIf, root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { freePort } from "../support/network.js";
import { eventually, startCollector, validPing } from "./collector.js";

const nginx = findExecutable("nginx", "../sbin/nginx");
const sample = (name) => readFileSync(join(root, "samples/collector", name), "utf8");

const CERTIFICATE_REQUEST =
  "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1";

/** Starts the sample with only its addresses and files changed. `ask` sends a path exactly as it is written. */
async function startNginx(collector) {
  const [folder, port] = [scratchFolder(), await freePort()];
  // Started by root, its workers are another user, who keeps large bodies here.
  chmodSync(folder, 0o755);
  const files = ["-keyout", "telemetry.example.com.key", "-out", "telemetry.example.com.pem"];
  execFileSync("openssl", [...CERTIFICATE_REQUEST.split(" "), ...files], { cwd: folder, stdio: "pipe" });
  const site = sample("nginx.conf")
    .replace("server 127.0.0.1:8040", `server 127.0.0.1:${collector.port}`)
    .replace("listen 443", `listen 127.0.0.1:${port}`)
    .replace(/\/etc\/ssl\/\w+|\/var\/log\/nginx/g, folder);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${kind};`,
  );
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; pid nginx.pid; error_log stderr; events {}
    http { access_log access.log; ${temporary.join(" ")}\n${site} }`,
  );
  const server = spawn(nginx, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], { stdio: "inherit" });
  const exited = once(server, "exit");
  onTestFinished(() => (server.kill(), exited));

  const ca = readFileSync(join(folder, "telemetry.example.com.pem"));
  async function ask(method, path, body, headers) {
    const options = { host: "127.0.0.1", port, method, path, headers, ca, agent: false };
    const [response] = await once(request(options).end(body), "response");
    response.destroy();
    return { status: response.statusCode, origin: response.headers["access-control-allow-origin"] };
  }
  await eventually(() => ask("GET", "/"));
  return {
    ask,
    logs: () => ["access.log", "error.log"].map((name) => readFileSync(join(folder, name), "utf8")),
  };
}

const submitPath = () => `/submit/my-app/metrics/1/${randomUUID()}`;

describeIf(nginx, "nginx is not installed; on Debian: apt-get install nginx", "samples/collector", () => {
  test("pings reach the unit's collector, pages can read every answer, and no address is logged", async () => {
    const data = scratchFolder();
    const command = /^ExecStart=\S+ serve (.+)$/m.exec(sample("glean-collector.service"))[1];
    const args = command.replace("8040", "0").replace("${STATE_DIRECTORY}", data).split(" ");
    const collector = await startCollector({ data, args });
    const { ask, logs } = await startNginx(collector);
    const readable = (status) => ({ status, origin: "*" });

    const body = gzipSync(JSON.stringify(validPing()));
    expect(await ask("OPTIONS", submitPath())).toEqual(readable(204));
    expect(await ask("POST", submitPath(), body, { "X-Debug-ID": "try-1" })).toEqual(readable(200));
    expect(await ask("POST", `/${submitPath()}`, "{}".padEnd(1024 * 1024))).toEqual(readable(200));
    expect(await ask("POST", submitPath(), "", { "Content-Length": 1024 * 1024 + 1 })).toEqual(readable(413));
    expect(collector.stored()).toMatchObject([{ debug_tag: "try-1" }, { payload: {} }]);

    expect(await ask("GET", "/glean.js?v=1")).toEqual(readable(200));
    expect(await ask("GET", "/config/my-app")).toEqual(readable(200));

    expect(await collector.stop()).toBe(0);
    expect(await ask("POST", submitPath(), body)).toEqual(readable(502));
    expect(logs()).toEqual(["", ""]);
  });

  test("nothing but intake is forwarded, even with the viewer on and its token in hand", async () => {
    const collector = await startCollector({ env: { GLEAN_VIEWER_TOKEN: "t0ken" } });
    const { ask } = await startNginx(collector);
    const headers = { Authorization: "Bearer t0ken" };
    for (const route of ["/", "/feed", "/viewer.js", "/health", "/metrics"]) {
      expect((await fetch(collector.url + route, { method: "HEAD", headers })).status, route).toBe(200);
      for (const prefix of ["", "/submit/..", "/submit/%2e%2e", "/submit%2f.."]) {
        // Only what is forwarded has the CORS header.
        expect(await ask("GET", prefix + route, undefined, headers), prefix + route).toEqual({ status: 404 });
      }
    }
    expect((await ask("POST", `/feed/..${submitPath()}`, "{}")).status).toBe(200);
  });
});
