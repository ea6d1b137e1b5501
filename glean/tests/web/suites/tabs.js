/* global app */
import { expect, test } from "vitest";
import { eventually, idsOf, range, storageOf, sum } from "../site.js";

const ROUNDS = 6;
const EVENTS_PER_ROUND = 110;

/** Starts when another tab says so, and submits after each round but the last. */
function workOnSignal(tab, name) {
  const work = (name, rounds, eventsPerRound) => {
    window.done = new Promise((resolve) => (new BroadcastChannel("go").onmessage = resolve)).then(
      async () => {
        app.start();
        for (let round = 0; round < rounds; round++) {
          if (round) app.usage.submit();
          for (let index = 0; index < eventsPerRound; index++) {
            app.step.record({ id: `${name}-${round * eventsPerRound + index}` });
            app.clicks.add();
            app.visits.add();
          }
          await new Promise((resolve) => setTimeout(resolve, 70));
        }
      },
    );
  };
  return tab.evaluate(work, name, ROUNDS, EVENTS_PER_ROUND);
}

const counted = (pings, name) => pings.map(({ payload }) => payload.metrics?.counter?.[`shop.${name}`]);

const writersOf = async (tab) =>
  new Set(
    Object.keys(await storageOf(tab)).flatMap((key) => /\.(?:user|ping|writer)\.(\w+)/.exec(key)?.[1] ?? []),
  );

export function testTabs({ startSite, engine }) {
  test.each([
    ["with", ""],
    ["without", "no-locks"],
  ])("four busy tabs close and two more submit, %s Web Locks: nothing lost or doubled", async (_, query) => {
    const { open, submit, collector } = await startSite();
    const names = ["a", "b", "c", "d"];
    const tabs = [];
    for (const name of names) await workOnSignal(tabs[tabs.push(await open(`/?${query}`)) - 1], name);
    const heirs = [await open(`/?${query}`), await open(`/?${query}`)];
    await heirs[0].evaluate(() => new BroadcastChannel("go").postMessage(""));
    await Promise.all(tabs.map((tab) => tab.evaluate(() => window.done)));
    await Promise.all(tabs.map((tab, index) => tab.close({ runBeforeUnload: index % 2 === 0 })));
    await eventually(async () => {
      const closedMarks = Object.values(await storageOf(heirs[0])).filter((text) =>
        text.startsWith("closed"),
      );
      expect(closedMarks).toHaveLength((await writersOf(heirs[0])).size);
    });

    // Both at once, so that they compete for the four journals.
    await Promise.all(
      heirs.map((tab) => tab.evaluate(() => (app.start(), app.usage.submit(), app.Glean.flush()))),
    );
    await collector.waitFor(names.length * (ROUNDS - 1) + heirs.length);
    await eventually(async () => expect((await writersOf(heirs[0])).size).toBe(heirs.length));
    const last = await submit(heirs[0]);

    const pings = collector.accepted();
    const expected = names.flatMap((name) =>
      range(ROUNDS * EVENTS_PER_ROUND).map((index) => `${name}-${index}`),
    );
    expect(idsOf(pings).sort()).toEqual(expected.sort());
    expect(sum(counted(pings, "clicks"))).toBe(expected.length);
    expect(last.metrics.counter["shop.visits"]).toBe(expected.length);
    expect(new Set(pings.map(({ payload }) => payload.client_info.client_id)).size).toBe(1);
  });

  test("a crashed tab's data and pending ping are adopted, and a living tab's are not", async () => {
    let status = 503;
    const { open, submit, collector } = await startSite({ respond: () => status });
    const living = await open();
    await living.evaluate(() => (app.step.record({ id: "living" }), app.Glean.flush()));
    const victim = await open("/");
    await victim.evaluate(() => {
      // Firefox cannot be told to crash a tab. One that hears nothing of its end leaves the same behind.
      const { addEventListener } = window;
      window.addEventListener = () => {};
      app.start();
      window.addEventListener = addEventListener;
      app.step.record({ id: "pending" });
      app.usage.submit();
      app.step.record({ id: "stored" });
      app.clicks.add(3);
      app.visits.add(3);
      return app.Glean.flush();
    });
    if (engine === "chromium") {
      const crashed = new Promise((resolve) => victim.once("error", resolve));
      (await victim.createCDPSession()).send("Page.crash").catch(() => {});
      await crashed;
    } else await victim.close();
    await eventually(async () =>
      expect(await living.evaluate(async () => (await navigator.locks.query()).held.length)).toBe(1),
    );
    expect(Object.values(await storageOf(living)).join()).not.toContain("closed ");

    status = 200;
    await (await open()).evaluate(() => app.usage.submit());
    const pings = await collector.waitFor(2);
    expect(idsOf(pings).sort()).toEqual(["pending", "stored"]);
    expect([sum(counted(pings, "clicks")), sum(counted(pings, "visits"))]).toEqual([3, 3]);
    expect(pings.map(({ url }) => url)).toContain(collector.requests[0].url);
    expect(idsOf([{ payload: await submit(living) }])).toEqual(["living"]);
  });

  test("a closed tab's data is waited for when its lock is slow to come free", async () => {
    const { open, submit } = await startSite();
    const tab = await open("/");
    await tab.evaluate(async () => {
      app.start();
      app.clicks.add(2);
      await app.Glean.shutdown();
      const { locks } = navigator;
      const { request } = locks;
      let refusals = 3;
      locks.request = async (name, options, callback) =>
        options.ifAvailable && refusals-- > 0 ? callback(null) : request.call(locks, name, options, callback);
      app.start();
    });
    expect((await submit(tab)).metrics).toEqual({ counter: { "shop.clicks": 2 } });
  });

  test("a tab keeps its data when its navigation comes to nothing", async () => {
    const { open, submit } = await startSite();
    const tab = await open();
    await submit(tab);
    await tab.evaluate(() => {
      app.clicks.add(5);
      location.href = "/no-content";
    });
    await eventually(async () => expect(Object.keys(await storageOf(tab)).join()).toContain(".writer."));
    expect((await submit(await open())).metrics).toBeUndefined();
    expect((await submit(tab)).metrics).toEqual({ counter: { "shop.clicks": 5 } });
  });

  test("such a tab takes its lock again after a while", async () => {
    const { open, submit } = await startSite();
    const tab = await open();
    await submit(tab);
    await tab.evaluate(() => {
      const { setTimeout } = window;
      window.setTimeout = (callback, delayMs) => setTimeout(callback, delayMs / 100);
      addEventListener("beforeunload", () => (window.keysOnLeaving = Object.keys(localStorage).join()));
      location.href = "/no-content";
    });
    await eventually(async () => {
      expect(await tab.evaluate(() => window.keysOnLeaving)).toContain(".writer.");
      expect(Object.keys(await storageOf(tab)).join()).not.toContain(".writer.");
      expect(await tab.evaluate(async () => (await navigator.locks.query()).held.length)).toBe(1);
    });
  });

  test("an opt-out reaches an idle tab at once, and leaves no id or data in storage", async () => {
    const { open, submit, collector } = await startSite();
    const idle = await open("/");
    await idle.evaluate(() =>
      app.start({ plugins: [{ name: "spy", collectionChanged: (on) => (window.on = on) }] }),
    );
    const { client_id, session_id } = (await submit(idle)).client_info;
    await idle.evaluate(() => (app.step.record({ id: "private" }), app.Glean.flush()));

    const other = await open();
    await other.evaluate(() => (app.Glean.setUploadEnabled(false), app.Glean.flush()));
    await eventually(async () => {
      expect(await idle.evaluate(() => window.on)).toBe(false);
      expect(Object.entries(await storageOf(other)).join()).not.toMatch(
        RegExp(`"private"|${client_id}|${session_id}`),
      );
    });
    await idle.evaluate(() => (app.usage.submit(), app.Glean.flush()));
    expect(collector.accepted().map(({ name, payload }) => [name, payload.client_info.client_id])).toEqual([
      ["usage", client_id],
      ["deletion-request", client_id],
    ]);
  });
}
