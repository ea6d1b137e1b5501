import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { root } from "../support/requirements.js";
import { startCollector } from "./collector.js";

test("/glean.js is served without the viewer, compressed as the browser asks, and can be cached", async () => {
  const { url } = await startCollector({ args: ["--viewer", "off"] });
  async function get(headers, method = "GET") {
    const [response] = await once(request(`${url}/glean.js?v=2`, { method, headers }).end(), "response");
    return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
  }
  const script = readFileSync(join(root, "dist/tag.js"), "utf8");
  const decoders = { br: brotliDecompressSync, gzip: gunzipSync };
  const choices = { "gzip, deflate, br": "br", "GZIP;q=0.5, br;q=0.1": "gzip", "gzip;q=0": undefined };
  for (const [accepted, encoding] of Object.entries(choices)) {
    const { headers, body } = await get({ "Accept-Encoding": accepted });
    expect(headers["content-encoding"], accepted).toBe(encoding);
    expect(String(decoders[encoding]?.(body) ?? body)).toBe(script);
  }

  const { headers } = await get({});
  expect(headers).toMatchObject({
    "cache-control": expect.stringMatching(/^public, max-age=[1-9]/),
    "content-type": "text/javascript; charset=utf-8",
    "cross-origin-resource-policy": "cross-origin",
    vary: "Accept-Encoding",
  });
  const statuses = await Promise.all([
    get({ "If-None-Match": `"other", W/${headers.etag}` }),
    get({ "If-None-Match": headers.etag, "Accept-Encoding": "gzip" }),
    get({}, "HEAD"),
    get({}, "DELETE"),
  ]);
  expect(statuses.map(({ status }) => status)).toEqual([304, 200, 200, 405]);
});
