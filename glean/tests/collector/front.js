import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/**
 * Stands in front of a ClickHouse until the test ends, as a balancer does. `intercept(sql)` may give an answer
 * of its own, as `[status, headers, body]`. `statements` are those that were passed on.
 */
export async function startFront(target, intercept = () => {}) {
  const front = { intercept, statements: [], stripsHeaders: false };
  async function forward({ url, headers: { authorization } }, body) {
    front.statements.push(body);
    const answer = await fetch(target + url, {
      method: "POST",
      body,
      headers: authorization && { authorization },
    });
    const headers = [...answer.headers].filter(([name]) => !front.stripsHeaders && name.startsWith("x-"));
    return [answer.status, Object.fromEntries(headers), await answer.text()];
  }
  const server = createServer(async (request, response) => {
    try {
      const sql = await text(request);
      const [status, headers, body] = front.intercept(sql) ?? (await forward(request, sql));
      response.writeHead(status, headers).end(body);
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(front, { url: `http://127.0.0.1:${server.address().port}` });
}

/** How a current server refuses a user who lacks a grant. */
export const lacksGrant = (grant) => [
  403,
  { "X-ClickHouse-Exception-Code": "497" },
  `Code: 497. DB::Exception: collector: Not enough privileges, it takes the grant ${grant}. (ACCESS_DENIED)\n`,
];
