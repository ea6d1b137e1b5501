// What core assumes of every uploader. `post` runs in the platform's own engine; the rules run here.
import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { startPingServer } from "../support/ping-server.js";

const RECOVERABLE_FAILURE = 0;
const SUCCESS = 2;
const PATH = "/submit/app/usage/1/0b4c5f0e-58a8-4c5e-9c59-6f0d6f3b7a10";
const BODY = JSON.stringify({ metrics: { string: { "sample.text": "é漢😀" } } });
const HEADERS = { "Content-Type": "application/json; charset=utf-8" };

/**
 * `post(url, body, headers)` makes a request of these, gives it to the uploader, and resolves to its answer.
 * `needsAnswerBody` is for a host that hides the headers of an answer without a body.
 */
export function testUploaderContract(post, { needsAnswerBody = false } = {}) {
  test("the body arrives whole, by POST and without cookies", async () => {
    const server = await startPingServer();
    expect(await post(server.url + PATH, BODY, HEADERS)).toMatchObject({ result: SUCCESS, status: 200 });
    const [request] = server.accepted();
    expect(request).toMatchObject({ method: "POST", url: PATH, body: BODY });
    expect(request.headers.cookie).toBeUndefined();
  });

  test("debug headers arrive", async () => {
    const server = await startPingServer();
    await post(server.url + PATH, BODY, { ...HEADERS, "X-Debug-ID": "mine", "X-Source-Tags": "a,b" });
    expect(server.accepted()[0].headers).toMatchObject({ "x-debug-id": "mine", "x-source-tags": "a,b" });
  });

  test.each([400, 429, 503])("status %i is passed on, with Retry-After", async (status) => {
    const server = await startPingServer({
      respond: (_, response) =>
        void response.writeHead(status, { "Retry-After": "7" }).end(needsAnswerBody ? "Not now" : ""),
    });
    expect(await post(server.url + PATH, BODY, HEADERS)).toEqual({
      result: SUCCESS,
      status,
      retryAfter: "7",
    });
  });

  test("a connection that breaks is a recoverable failure", async () => {
    const server = createServer((socket) => socket.once("data", () => socket.destroy()));
    await once(server.listen(0, "127.0.0.1"), "listening");
    const answer = await post(`http://127.0.0.1:${server.address().port}${PATH}`, BODY, HEADERS);
    server.close();
    expect(answer.result).toBe(RECOVERABLE_FAILURE);
  });
}
