import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { eventually, rawRequest, startCollector } from "./collector.js";

const get = ({ port }, path, headers = "Host: localhost") =>
  rawRequest(port, `GET ${path} HTTP/1.1\r\n${headers}\r\n\r\n`);

test("on loopback, the viewer answers only its own names and origin, and no proxy", async () => {
  const collector = await startCollector();
  const cases = [
    [200, `Host: 127.0.0.1:${collector.port}`],
    [200, "Host: localhost:9000\r\nOrigin: http://localhost:9000"],
    [403, "Host: rebound.example"],
    [403, "Host: 127.0.0.1.rebound.example"],
    [403, "Host: localhost:9000\r\nOrigin: http://localhost:3000"],
    [403, "Host: localhost\r\nOrigin: null"],
    [403, "Host: localhost\r\nSec-Fetch-Site: same-site\r\nSec-Fetch-Mode: no-cors"],
    [403, "Host: localhost\r\nX-Forwarded-For: 192.0.2.7"],
  ];
  for (const [status, headers] of cases) {
    for (const path of ["/", "/feed"])
      expect(await get(collector, path, headers).status(), headers).toBe(status);
  }
});

test("off loopback, the viewer needs the printed token, while sending and health do not", async () => {
  const collector = await startCollector({ args: ["--host", "0.0.0.0"] });
  const [, token] = /\?token=([\w-]{32})\n/.exec(collector.output());
  for (const path of ["/", "/feed", "/?token=", "/?token=wrong"])
    expect(await get(collector, path).status()).toBe(401);
  const withBearer = (text) =>
    get(collector, "/feed", `Host: pings.example\r\nAuthorization: Bearer ${text}`).status();
  expect([await withBearer("wrong"), await withBearer(token)]).toEqual([401, 200]);
  expect(await get(collector, `/?token=${token}`).status()).toBe(303);
  expect((await collector.send({})).status).toBe(200);
  expect(await collector.health()).toMatchObject({ status: "ok", stored: 1 });
});

test("the feed starts with the last 500 pings, and only 32 viewers may be open", async () => {
  const collector = await startCollector();
  const { id: oldest } = await collector.send({});
  for (let round = 0; round < 10; round++)
    await Promise.all(Array.from({ length: 50 }, () => collector.send({})));
  const viewers = Array.from({ length: 32 }, () => get(collector, "/feed"));
  await eventually(() =>
    expect(viewers.map(({ answer }) => answer().split("event: ping").length - 1)).toEqual(
      Array(32).fill(500),
    ),
  );
  expect(viewers[0].answer()).not.toContain(oldest);

  expect(await get(collector, "/feed").status()).toBe(503);
  viewers[0].socket.destroy();
  await eventually(async () => expect(await get(collector, "/feed").status()).toBe(200));
});

test("a brief feed ends at once and goes on where it left off, and refusals do not crowd out pings", async () => {
  const collector = await startCollector();
  let lastId = "";
  async function events() {
    const text = await (
      await fetch(`${collector.url}/feed?brief`, { headers: { "Last-Event-ID": lastId } })
    ).text();
    lastId = [...text.matchAll(/^id: (.*)$/gm)].at(-1)?.[1] ?? lastId;
    return [...text.matchAll(/^event: (.*)$/gm)].map(([, name]) => name);
  }
  await collector.send({});
  expect([await events(), await events()]).toEqual([["declarations", "ping"], []]);
  await collector.send({});
  await Promise.all(Array.from({ length: 110 }, () => collector.send({}, { id: "no-uuid" })));
  expect(await events()).toEqual(["ping", "missed", ...Array(100).fill("unstored")]);
});

test("nothing queues for a viewer that stops reading; it is told how many pings it missed", async () => {
  const collector = await startCollector();
  const viewer = get(collector, "/feed");
  await viewer.status();
  viewer.socket.pause();
  const body = gzipSync(JSON.stringify({ metrics: { string: { "a.b": "x".repeat(6_000_000) } } }));
  for (let sent = 0; sent < 10; sent++) await collector.send(body);
  const { id } = await collector.send({});
  viewer.socket.resume();

  await eventually(() => expect(viewer.answer().slice(-1000)).toContain(id));
  const missed = [...viewer.answer().matchAll(/event: missed\ndata: (\d+)/g)].reduce(
    (sum, [, count]) => sum + Number(count),
    0,
  );
  expect(missed).toBeGreaterThan(0);
  expect(missed + viewer.answer().split("event: ping").length - 1).toBe(11);
});
