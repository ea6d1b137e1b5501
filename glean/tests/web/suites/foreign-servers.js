/* global app */
import { expect, test } from "vitest";
import { eventually, idsOf, range, storageOf } from "../site.js";

const withoutCors = (response) => response.removeHeader("Access-Control-Allow-Origin");

const pendingIn = (tab) => tab.evaluate(() => app.Glean.flush().then(() => app.getUploadStatus().pending));

export function testForeignServers({ startSite }) {
  test.each([
    ["nothing", ""],
    // Browsers keep such an answer out of the page's process.
    ["JSON", '{"ok":true}'],
  ])(
    "a server that answers %s without CORS gets every page's pings, and two of them twice",
    async (_, text) => {
      const { open, collector, url } = await startSite({
        respond(_, response) {
          withoutCors(response);
          response.writeHead(200, {
            "Content-Type": "application/json",
            "X-Content-Type-Options": "nosniff",
          });
          response.end(text);
        },
      });
      const tab = await open("/blank");
      for (const id of range(5)) {
        await tab.goto(`${url}/?start`);
        await tab.evaluate((id) => app.instant.record({ id }), id);
        expect(await pendingIn(tab)).toBe(0);
      }
      expect(idsOf(collector.requests)).toEqual(["0", "0", "1", "1", "2", "3", "4"]);
      expect(collector.requests.filter(({ headers }) => headers.cookie || headers.referer)).toEqual([]);
    },
  );

  test.each([
    ["with keepalive", ""],
    ["that would send beacons", "delete Request.prototype.keepalive"],
  ])(
    "with requireReadableAnswers, a new visitor's browser %s loses nothing to a gateway's 502 without CORS",
    async (_, age) => {
      let isDown = true;
      const { open, collector, url } = await startSite({
        respond: (_, response) => (isDown ? (withoutCors(response), 502) : 200),
      });
      const tab = await open("/blank");
      async function visit(id) {
        await tab.goto(url);
        await tab.evaluate(age);
        await tab.evaluate((id) => {
          app.start({ requireReadableAnswers: true });
          app.instant.record({ id });
          return app.Glean.flush();
        }, id);
      }
      await visit("0");
      await visit("1");
      expect(idsOf(collector.requests)).toContain("0");
      isDown = false;
      await visit("2");
      await eventually(async () =>
        expect([await pendingIn(tab), idsOf(collector.accepted()).sort()]).toEqual([0, range(3)]),
      );
    },
  );

  test("an endpoint that was once readable must stay so, on later pages too", async () => {
    let isBroken = false;
    const { open, submit, collector, url } = await startSite({
      respond: (_, response) => (isBroken ? (withoutCors(response), 502) : 200),
    });
    const tab = await open();
    await submit(tab);
    isBroken = true;
    await tab.goto(`${url}/?start`);
    await tab.evaluate(() => app.instant.record({ id: "kept" }));
    expect(await pendingIn(tab)).toBe(1);
    isBroken = false;
    expect([await pendingIn(tab), idsOf(collector.accepted())]).toEqual([0, ["kept"]]);
  });

  test("a server that learns CORS is heard again within an hour, and one that is down is never taken to answer", async () => {
    let respond = (response) => void response.destroy();
    const { open, submit } = await startSite({ respond: (_, response) => respond(response) });
    const tab = await open();
    await tab.evaluate(() => app.instant.record({ id: "first" }));
    expect(await pendingIn(tab)).toBe(1);
    respond = (response) => (withoutCors(response), 200);
    expect(await pendingIn(tab)).toBe(0);
    await submit(tab);

    respond = (response) => void response.destroy();
    await tab.evaluate(() => app.instant.record({ id: "blind" }));
    expect(await pendingIn(tab)).toBe(1);
    respond = () => 503;
    await tab.evaluate(() => {
      const { now } = Date;
      Date.now = () => now() + 3_600_001;
    });
    expect(await pendingIn(tab)).toBe(1);
  });

  test("a redirect, as to a login page, is no delivery", async () => {
    const { open, collector } = await startSite({
      respond: (_, response) => void response.writeHead(302, { Location: "/login" }).end(),
    });
    const tab = await open();
    await tab.evaluate(() => app.usage.submit());
    expect(await pendingIn(tab)).toBe(1);
    expect(new Set(collector.requests.map(({ method }) => method))).toEqual(new Set(["POST"]));
    await eventually(() => expect(tab.logs.join()).toContain("a redirect"));
  });

  test("the headers option is sent, and so never blind", async () => {
    let hasCors = false;
    const { open, collector } = await startSite({
      respond: (_, response) => (hasCors || withoutCors(response), 200),
    });
    const tab = await open('/?start={"headers":{"X-Token":"abc"}}');
    await tab.evaluate(() => app.usage.submit());
    expect(await pendingIn(tab)).toBe(1);
    hasCors = true;
    expect(await pendingIn(tab)).toBe(0);
    const posts = collector.requests.filter(({ method }) => method === "POST");
    expect(new Set(posts.map(({ headers }) => headers["x-token"]))).toEqual(new Set(["abc"]));
    expect(JSON.stringify(await storageOf(tab))).not.toContain('"abc"');
  });

  test.each([
    ["include", expect.stringContaining("login=ada")],
    ["same-origin", undefined],
    ["always", undefined],
  ])("credentials: %s, to another origin of the site", async (credentials, cookie) => {
    const { open, submit, collector } = await startSite({
      respond({ headers }, response) {
        response.setHeader("Access-Control-Allow-Origin", headers.origin);
        response.setHeader("Access-Control-Allow-Credentials", "true");
        return 200;
      },
    });
    const tab = await open(`/?start={"credentials":"${credentials}"}`);
    await tab.evaluate(() => (document.cookie = "login=ada"));
    await submit(tab);
    expect(collector.requests.map(({ headers }) => headers.cookie)).toEqual([cookie]);
    expect(/Invalid credentials/.test(tab.logs.join())).toBe(credentials === "always");
  });
}
