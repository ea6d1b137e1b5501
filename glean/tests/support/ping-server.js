import { once } from "node:events";
import { createServer } from "node:http";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, vi } from "vitest";
import { pipelineViolations } from "./ping-schema.js";

/**
 * A loopback server that keeps every request, for the current test. `respond(request, response)` gives
 * the status, or nothing to leave the request hanging. The test fails if any ping breaks the schema.
 */
export async function startPingServer({ respond = () => 200, validate = true } = {}) {
  const requests = [];
  const server = createServer((incoming, response) => {
    response.setHeader("Access-Control-Allow-Origin", "*");
    response.setHeader("Access-Control-Allow-Headers", "*");
    response.setHeader("Access-Control-Expose-Headers", "Retry-After");
    const chunks = [];
    incoming.on("data", (chunk) => chunks.push(chunk));
    incoming.on("end", async () => {
      const { method, url, headers } = incoming;
      const request = { method, url, headers };
      requests.push(request);
      if (method === "OPTIONS") return response.writeHead(204).end();
      const bytes = Buffer.concat(chunks);
      const [applicationId, name, , documentId] = url.split("/").slice(-4);
      const body = (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString();
      Object.assign(request, { applicationId, name, documentId, bytes, body, payload: JSON.parse(body) });
      request.status = await respond(request, response);
      if (request.status) response.writeHead(request.status).end();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
    if (validate)
      expect(requests.flatMap(({ payload }) => (payload ? pipelineViolations(payload) : []))).toEqual([]);
  });

  /** The pings answered with 200, once per document id; only those called `name`, if given. */
  function accepted(name) {
    const matching = requests.filter((request) => request.status === 200 && (!name || request.name === name));
    return [...new Map(matching.map((request) => [request.documentId, request])).values()];
  }

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    accepted,
    async waitFor(count, name) {
      await vi.waitFor(() => expect(accepted(name).length).toBeGreaterThanOrEqual(count), {
        timeout: 30_000,
        interval: 10,
      });
      return accepted(name);
    },
  };
}
