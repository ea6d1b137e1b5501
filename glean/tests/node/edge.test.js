// `/edge` from the built package, on Node's `fetch`. tests/hosts/edge.test.js has it in workerd.
import { expect, test } from "vitest";
import { runApp, sumOf } from "../support/node-app.js";
import { startPingServer } from "../support/ping-server.js";

function runEdge(body, serverEndpoint, more) {
  const config = JSON.stringify({ serverEndpoint, ...more });
  return runApp(`
    const { default: Edge, getUploadStatus } = require("glean-telemetry/edge");
    const begin = (enabled = true) => Edge.initialize("app", enabled, { ...${config}, onProblem: ({ code }) => say(code) });
    begin();
    ${body}`);
}

test("flush resolves once its pings are answered, whichever flush sent them", async () => {
  const server = await startPingServer();
  const { stdout } = await runEdge(
    `count.add(); usage.submit(); tick.record();
     void Edge.flush();
     await Edge.flush();
     say(JSON.stringify(getUploadStatus()));`,
    server.url,
  );
  expect(stdout).toBe('{"delivered":2,"pending":0}\n');
  expect(server.requests).toHaveLength(2);
});

test("flush keeps to flushTimeoutMs, and shutdown lets go of the request", async () => {
  const server = await startPingServer({ respond: () => undefined });
  const body = `count.add(); usage.submit(); await Edge.flush(); await Edge.shutdown();`;
  const { stdout } = await runEdge(body, server.url, { flushTimeoutMs: 100 });
  expect(stdout).toBe("left_waiting\nleft_waiting\n");
});

test("initialize may be repeated, and only a refusal in it counts", async () => {
  const server = await startPingServer();
  const body = `
    begin(); count.add(1); usage.submit(); await Edge.flush();
    begin(false); begin(true); count.add(2); usage.submit(); await Edge.flush();`;
  expect((await runEdge(body, server.url)).stdout).toBe("");
  expect(server.accepted().map(({ name }) => name)).toEqual(["usage", "deletion-request"]);
});

test.each([307, 308])("%i is followed on the same origin only, with the headers", async (status) => {
  const elsewhere = await startPingServer();
  const server = await startPingServer({
    respond({ url, name }, response) {
      if (url.startsWith("/moved")) return 200;
      response.setHeader("Location", name === "usage" ? `/moved${url}` : elsewhere.url + url);
      return status;
    },
  });
  const body = `count.add(); usage.submit(); tick.record(); await Edge.flush();`;
  await runEdge(body, server.url, { headers: { Authorization: "Bearer token" } });
  expect(sumOf(server.accepted(), "count")).toBe(1);
  expect(server.accepted()[0].headers.authorization).toBe("Bearer token");
  expect(elsewhere.requests).toEqual([]);
});

test.each([
  ["fails", 503, {}],
  ["asks for a pause", 429, { "Retry-After": "1" }],
])(
  "after a server %s, each flush sends its own ping and a little of the backlog",
  async (_, status, headers) => {
    const { stdout } = await runEdge(
      `let [isDown, requests] = [true, []];
     globalThis.fetch = async (_url, { body }) => {
       requests.push(JSON.parse(body).metrics.counter["sample.count"]);
       return new Response("", isDown ? ${JSON.stringify({ status, headers })} : {});
     };
     for (let n = 1; n <= 80; n++) {
       if (n === 61) { isDown = false; await sleep(1100); }
       requests = [];
       count.add(n); usage.submit(); await Edge.flush();
       if (requests.length > 6 || (!isDown && !requests.includes(n))) say("flush " + n + " sent " + requests);
     }
     say(JSON.stringify(getUploadStatus()));`,
      "http://127.0.0.1:9",
    );
    expect(stdout.replace(/^(upload_failed|left_waiting)\n/gm, "")).toBe('{"delivered":80,"pending":0}\n');
  },
);

test.each([
  [{}, [30, 60, 70]],
  [{ maxUploadsPerFlush: 100 }, [70, 70, 70]],
])("with %j, the pings of many requests are shared out over their flushes", async (config, totals) => {
  const server = await startPingServer();
  const { stdout } = await runEdge(
    `for (let n = 0; n < 70; n++) { count.add(); usage.submit(); }
     for (let n = 0; n < 3; n++) { await Edge.flush(); say(getUploadStatus().delivered); }`,
    server.url,
    config,
  );
  expect(stdout.match(/\d+/g).map(Number)).toEqual(totals);
});
