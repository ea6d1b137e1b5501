import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { describe, expect, test, vi } from "vitest";
import { behindPrivateCa, listen, startProxy } from "../support/network.js";
import { runApp, spawnApp, sumOf } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";
import { scratchFolder } from "../support/scratch.js";

const SUBMIT = "count.add(); usage.submit();";
const DELIVER = `start(); ${SUBMIT} await Glean.shutdown();`;
const BLOCK = (ms) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms});`;

const configFor = (serverEndpoint) => ({ serverEndpoint, dataPath: scratchFolder() });
const byName = (server) => configFor(server.url.replace("127.0.0.1", "localhost"));

/** Has every name resolve to `addresses`, through `answer(done)`. */
const resolving = (answer, addresses = ["127.0.0.1"]) => `
  let lookups = 0;
  require("dns").lookup = (name, options, callback) => {
    const all = ${JSON.stringify(addresses.map((address) => ({ address, family: 4 })))};
    const done = () => (options.all ? callback(null, all) : callback(null, all[0].address, 4));
    lookups++;
    ${answer}
  };`;

describe("the application's agent", () => {
  test("lends us no socket, so its own request is neither queued nor cut off", async () => {
    let telemetryArrived;
    const arrived = new Promise((resolve) => (telemetryArrived = resolve));
    const port = await listen(
      createHttpServer((request, response) => {
        if (request.url === "/api") void arrived.then(() => response.end("the result"));
        else telemetryArrived();
      }),
    );
    const { stdout } = await runApp(
      `const http = require("http");
       http.globalAgent = new http.Agent({ keepAlive: true, maxSockets: 1, maxTotalSockets: 1 });
       start(true, { flushTimeoutMs: 1 }); ${SUBMIT} await sleep(50);
       http.get("http://127.0.0.1:${port}/api", async (answer) => {
         for await (const chunk of answer) say(chunk);
         await Glean.shutdown();
       });`,
      configFor(`http://127.0.0.1:${port}`),
    );
    expect(stdout).toBe("the result\n");
  });

  test.each([
    ["NODE_EXTRA_CA_CERTS", ""],
    ["its options", "https.globalAgent.options.ca = ca;"],
    ["another in its place", "https.globalAgent = new https.Agent({ ca });"],
    [
      "a subclass that makes its own connections",
      `https.globalAgent = new (class extends https.Agent {
         #ca = ca;
         createConnection(options) { return super.createConnection({ ...options, ca: this.#ca }); }
       })();`,
    ],
  ])("a private CA is trusted through %s", async (_how, setUp) => {
    const server = await startPingServer();
    const { url, caPath } = await behindPrivateCa(server);
    const { stdout, stderr } = await runApp(
      `const https = require("https"), ca = require("fs").readFileSync(${JSON.stringify(caPath)});
       start(); ${setUp} ${SUBMIT} await Glean.flush(); say(https.globalAgent.totalSocketCount);`,
      configFor(url),
      { env: setUp ? {} : { NODE_EXTRA_CA_CERTS: caPath } },
    );
    expect([stdout, stderr, sumOf(server.accepted(), "count")]).toEqual(["0\n", "", 1]);
  });

  test("a CA that is set after an upload has failed is used for the next", async () => {
    const server = await startPingServer();
    const { url, caPath } = await behindPrivateCa(server);
    const { stderr } = await runApp(
      `start(); ${SUBMIT} await Glean.flush();
       require("https").globalAgent.options.ca = require("fs").readFileSync(${JSON.stringify(caPath)});
       await Glean.shutdown();`,
      configFor(url),
    );
    expect([stderr, sumOf(server.accepted(), "count")]).toEqual([expect.stringContaining("certificate"), 1]);
  });

  test("is given our requests if it routes them itself, and keeps no socket of ours", async () => {
    const server = await startPingServer();
    const proxy = await startProxy(server.url);
    const { stdout } = await runApp(
      `const http = require("http");
       http.globalAgent = new (class extends http.Agent {
         addRequest(request, options) { super.addRequest(request, { ...options, port: ${new URL(proxy.url).port} }); }
       })({ keepAlive: true });
       start(); ${SUBMIT} await Glean.flush(); await sleep(50);
       say(Object.keys(http.globalAgent.freeSockets).length);`,
      configFor(server.url),
    );
    expect([stdout, proxy.methods, sumOf(server.accepted(), "count")]).toEqual(["0\n", ["POST"], 1]);
  });

  test("that routes requests and limits its sockets has its process stay for one that waits behind ours", async () => {
    const port = await listen(
      // Later than the process would stay for an upload alone.
      createHttpServer(({ url }, response) =>
        setTimeout(() => response.end(url), url === "/api" ? 0 : 1_300),
      ),
    );
    const { stdout } = await runApp(
      `const http = require("http");
       http.globalAgent = new (class extends http.Agent {
         addRequest(...parameters) { super.addRequest(...parameters); }
       })({ maxSockets: 1 });
       start(); ${SUBMIT} await sleep(50);
       http.get("http://127.0.0.1:${port}/api", (answer) => answer.pipe(process.stdout));`,
      configFor(`http://127.0.0.1:${port}`),
    );
    expect(stdout).toBe("/api");
  });
});

describe("our own sockets", () => {
  test("carry many pings each, after one lookup, and are closed by shutdown", async () => {
    const sockets = new Set();
    const server = await startPingServer({ respond: (_, { socket }) => sockets.add(socket) && 200 });
    const app = spawnApp(
      `${resolving("setImmediate(done);")}
       start(); for (let n = 0; n < 60; n++) { ${SUBMIT} }
       await Glean.shutdown(); say(lookups + " lookup"); await heard();`,
      byName(server),
    );
    await app.said("lookup");
    expect([app.stdout, app.stderr, server.requests.length]).toEqual(["1 lookup\n", "", 60]);
    // It starts with 8 uploads at once, and each ping that the server takes allows one more.
    expect(sockets.size).toBeLessThanOrEqual(8 + 52 / 2);
    await vi.waitFor(() => expect([...sockets].filter(({ destroyed }) => !destroyed)).toEqual([]), 30_000);
  });

  test("that the server has given up meanwhile are replaced without a failure", async () => {
    const used = new Set();
    let stale = [];
    const respond = (request, { socket }) => {
      if (request.name === "events") stale = [...used];
      else if (stale.includes(socket)) return void socket.destroy();
      used.add(socket);
      return 200;
    };
    const server = await startPingServer({ respond });
    const { stderr } = await runApp(
      `start(); for (let n = 0; n < 8; n++) { ${SUBMIT} } await Glean.flush();
       tick.record(); await Glean.flush();
       ${SUBMIT} await Glean.shutdown();`,
      configFor(server.url),
    );
    expect([stderr, sumOf(server.accepted(), "count"), server.requests.length]).toEqual(["", 9, 11]);
  });

  test("do not have node:http loaded until there is something to send", async () => {
    const { stdout } = await runApp(
      `start(); count.add(); await Glean.shutdown();
       say(process.moduleLoadList.filter((name) => /^NativeModule (https|_http_client)$/.test(name)));`,
      configFor("http://127.0.0.1:1"),
    );
    expect(stdout).toBe("\n");
  });
});

describe("time limits do not count", () => {
  test("a slow lookup, even one that starts as the process is about to end", async () => {
    const server = await startPingServer();
    const { url, caPath } = await behindPrivateCa(server);
    const { stderr } = await runApp(
      `${resolving("setTimeout(done, 2300);")} start(); tick.record();`,
      byName({ url }),
      { env: { NODE_EXTRA_CA_CERTS: caPath } },
    );
    expect([stderr, server.accepted("events").length]).toEqual(["", 1]);
  });

  test("a loop that is blocked while connecting to the first of two addresses", async () => {
    const server = await startPingServer();
    // Nothing listens at the second address.
    const { stderr } = await runApp(
      `${resolving(`setImmediate(done); setImmediate(() => { ${BLOCK(2_200)} });`, ["127.0.0.1", "127.0.0.2"])}
       ${DELIVER}`,
      byName(server),
    );
    expect([stderr, sumOf(server.accepted(), "count")]).toEqual(["", 1]);
  });
});

test("a refused connection names its cause", async () => {
  const closed = createServer();
  const port = await listen(closed);
  await once(closed.close(), "close");
  const { stderr } = await runApp(
    resolving("setImmediate(done);", ["127.0.0.1", "127.0.0.2"]) + DELIVER,
    configFor(`http://localhost:${port}`),
  );
  expect(stderr).toContain(`ECONNREFUSED 127.0.0.1:${port}`);
});

describe("a redirect", () => {
  const redirecting = (status, locationOf) => ({
    respond: ({ url }, response) => {
      const Location = locationOf(url);
      return Location ? void response.writeHead(status, { Location }).end("Moved") : 200;
    },
  });

  test.each([307, 308])(
    "%i on the same origin is followed, with the body and the headers",
    async (status) => {
      const server = await startPingServer(
        redirecting(status, (url) => url.startsWith("/submit") && `/new${url}`),
      );
      const config = { ...configFor(server.url), headers: { Authorization: "Bearer secret" } };
      const { stderr } = await runApp(DELIVER, config);
      const [first, second] = server.requests;
      expect([stderr, server.requests.length]).toEqual(["", 2]);
      expect(second).toMatchObject({ url: `/new${first.url}`, body: first.body, status: 200 });
      expect(second.headers.authorization).toBe("Bearer secret");
    },
  );

  test("to another origin is not followed, and the ping is kept", async () => {
    const other = await startPingServer();
    const server = await startPingServer(redirecting(307, (url) => other.url + url));
    const config = configFor(server.url);
    const { stderr } = await runApp(DELIVER, config);
    expect([stderr, other.requests]).toEqual([expect.stringMatching(/status 307.*same origin/), []]);
    await runApp("start(); await Glean.shutdown();", { ...config, serverEndpoint: other.url });
    expect(sumOf(other.accepted(), "count")).toBe(1);
  });

  test.each([
    ["in a circle", 308, (url) => url, "status 308, after 5 redirects"],
    ["to no address", 307, () => "http://[", "status 307"],
    ["that would drop the body", 302, (url) => url.startsWith("/submit") && `/new${url}`, "status 302"],
  ])("%s is a failed upload", async (_what, status, locationOf, problem) => {
    const server = await startPingServer(redirecting(status, locationOf));
    const { stderr } = await runApp(DELIVER, configFor(server.url));
    expect([stderr, server.accepted()]).toEqual([expect.stringContaining(problem), []]);
  });
});
