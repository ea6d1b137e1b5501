// What RFC 9110 and RFC 9112 ask of any server.
import { randomUUID } from "node:crypto";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { postHead, rawRequest, startCollector } from "./collector.js";

const env = { GLEAN_VIEWER_TOKEN: "Secret" };

test("an encoding that cannot be read gets 415 and the name of one that can, and is not acknowledged", async () => {
  const collector = await startCollector();
  const send = (encoding, body) => collector.send(body, { headers: { "Content-Encoding": encoding } });
  for (const [encoding, body] of [
    ["br", brotliCompressSync("{}")],
    ["deflate", deflateSync("{}")],
    ["gzip, br", brotliCompressSync(gzipSync("{}"))],
    ["gzip, gzip", gzipSync(gzipSync("{}"))],
  ]) {
    const { status, headers } = await send(encoding, body);
    expect([status, headers.get("accept-encoding")], encoding).toEqual([415, "gzip"]);
    expect(headers.get("access-control-allow-origin")).toBe("*");
  }
  for (const encoding of ["GZip", "x-gzip", "identity, gzip", ",gzip"]) await send(encoding, gzipSync("{}"));
  for (const encoding of ["identity", ""]) await send(encoding, "{}");
  expect(await collector.health()).toMatchObject({ stored: 6, rejected: 0, refused: 4 });
});

test("a request means the same in each of its spellings", async () => {
  const collector = await startCollector();
  const post = (path, headers = "") =>
    rawRequest(collector.port, `${postHead(`${headers}Content-Length: 2`, path + randomUUID())}{}`).status();
  await post("http://pings.example/submit/my-shop/metrics/1/");
  await post("HTTPS://pings.example:8443/submit/my-shop/metrics/1/");
  await post("/%73ubmit/my%2Dshop/metrics/1/");
  await post("/submit/my-shop/metrics/1/", "Connection: Upgrade\r\nUpgrade: h2c\r\n");
  await post("/submit/my-shop/metrics/1/", "X-Source-Tags: ,a ,, b\r\nX-Source-Tags: c\r\n");
  expect(await post("/submit/my-shop%2Fmetrics/1/")).toBe(404);

  expect(collector.stored().map((ping) => ping.application_id)).toEqual(Array(5).fill("my-shop"));
  expect(collector.stored().at(-1).source_tags).toEqual(["a", "b", "c"]);
});

test("an absolute target names the host, and a request that is unclear or partial is refused", async () => {
  const collector = await startCollector();
  const head = (line, host = "localhost") => `${line} HTTP/1.1\r\nHost: ${host}\r\n\r\n`;
  for (const [status, text] of [
    [200, head("GET http://pings.example/health?probe")],
    [200, head("GET http://localhost", "pings.example")],
    [403, head("GET http://pings.example/")],
    [400, head("GET http://user@localhost/")],
    [400, head("GET /", "localhost\r\nHost: pings.example")],
    [204, head("OPTIONS *")],
    [400, `${postHead("Content-Length: 2\r\nContent-Range: bytes 0-1/9")}{}`],
    [501, `${postHead("Transfer-Encoding: deflate, chunked")}2\r\n{}\r\n0\r\n\r\n`],
  ]) {
    expect(await rawRequest(collector.port, text).status(), text).toBe(status);
  }
  expect(collector.stored()).toEqual([]);
});

test("the word Bearer may be in any case, but the token may not", async () => {
  const { url } = await startCollector({ env });
  const statusWith = async (Authorization) => (await fetch(url, { headers: { Authorization } })).status;
  for (const text of ["bearer Secret", "BEARER  Secret"]) expect(await statusWith(text), text).toBe(200);
  for (const text of ["Bearer secret", "Basic Secret", "BearerSecret", "Secret", "Bearer"])
    expect(await statusWith(text), text).toBe(401);
});

test("HEAD gets the status and type that GET does, and a method that is not allowed gets those that are", async () => {
  const { url } = await startCollector({ env });
  async function ask(method, path) {
    const { status, headers, body } = await fetch(url + path, {
      method,
      headers: { Authorization: "Bearer Secret" },
    });
    await body?.cancel();
    return [status, headers.get("content-type"), headers.get("allow")];
  }
  for (const path of ["/", "/feed", "/health", "/api/progress", "/api/query?format=wrong", "/nothing"])
    expect(await ask("HEAD", path), path).toEqual(await ask("GET", path));
  const submission = `/submit/shop/metrics/1/${randomUUID()}`;
  for (const method of ["GET", "OPTIONS"])
    expect((await ask(method, submission))[2]).toBe("POST, PUT, OPTIONS");
  expect((await ask("POST", "/health"))[2]).toBe("GET, HEAD");
});
