import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";

/** The Server Knobs that turn these metrics off. */
export const off = (...names) =>
  JSON.stringify({ metrics_enabled: Object.fromEntries(names.map((name) => [name, false])) });

/** Answers with `config.status` and `config.body`, or not at all while the status is 0. */
export async function startConfig(body) {
  const config = { status: 200, body, requests: [] };
  const server = createServer((request, response) => {
    config.requests.push(request);
    if (config.status)
      response.writeHead(config.status, { "Access-Control-Allow-Origin": "*" }).end(config.body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(config, { url: `http://127.0.0.1:${server.address().port}/knobs` });
}
