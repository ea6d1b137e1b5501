/* global app */
import { expect, test } from "vitest";
import { eventually, fillStorage, idsOf, storageOf } from "../site.js";

const GLEAN_JS_KEYS = [
  "userLifetimeMetrics",
  "pingLifetimeMetrics",
  "appLifetimeMetrics",
  "events",
  "pings",
  "glean_session_last_active",
];
const GARBAGE = [
  "",
  "null",
  "[]",
  '{"a":',
  '{"glean_client_info":{"uuid":{"client_id":7}}}',
  "\n0 {}\n",
  "-1e999",
];

const BREAKAGES = {
  "cannot even be named": () => {
    for (const name of ["localStorage", "sessionStorage"]) {
      Object.defineProperty(window, name, {
        get() {
          throw new DOMException("denied", "SecurityError");
        },
      });
    }
  },
  "is null": () => {
    Object.defineProperty(window, "localStorage", { value: null });
  },
  "throws from every method": () => {
    for (const name of ["getItem", "setItem", "removeItem"]) {
      Storage.prototype[name] = () => {
        throw new Error("corrupt");
      };
    }
  },
  "is full": fillStorage,
};

async function expectDelivery(submit, tab, id) {
  await tab.evaluate((id) => (app.step.record({ id }), app.clicks.add(2)), id);
  const payload = await submit(tab);
  expect([idsOf([{ payload }]), payload.metrics.counter["shop.clicks"]]).toEqual([[id], 2]);
  return payload;
}

export function testHostileStorage({ startSite }) {
  test.each(Object.keys(BREAKAGES))(
    "when storage %s, pings still arrive, after one warning",
    async (title) => {
      const { open, submit, url } = await startSite();
      const tab = await open("/");
      await tab.evaluate(BREAKAGES[title]);
      await tab.evaluate(() => (app.start(), window.Glean.setLogPings(false)));
      const first = await expectDelivery(submit, tab, "first");
      const second = await expectDelivery(submit, tab, "second");
      expect([second.client_info, second.ping_info.seq]).toEqual([first.client_info, 1]);
      await tab.goto(`${url}/blank`);
      expect(tab.logs.filter((line) => line.includes("(Glean."))).toEqual([
        expect.stringContaining("in memory"),
      ]);
    },
  );

  test("a sandboxed frame, which is refused both storage and locks, delivers its pings", async () => {
    const { open, serve, pageRunning, collector } = await startSite();
    serve("/outer", '<iframe sandbox="allow-scripts" src="/inner?start"></iframe>');
    serve("/inner", pageRunning("/app.js", "/inner.js"));
    serve("/inner.js", "app.step.record({ id: origin }); app.usage.submit();");
    await open("/outer");
    expect(idsOf(await collector.waitFor(1))).toEqual(["null"]);
  });

  test("with garbage in every key, new data arrives in valid pings", async () => {
    const { open, submit } = await startSite();
    const tab = await open();
    for (const garbage of GARBAGE) {
      await tab.evaluate(
        async (garbage, otherKeys) => {
          app.visits.add();
          app.clicks.add();
          await app.Glean.shutdown();
          const invented = ["ping.x", "user.x.y.z.x.9", "body.x.y", "writer.", "writer.x", ""];
          const keys = [
            ...Object.keys(localStorage),
            ...invented.map((key) => `glean.1.shop.${key}`),
            ...otherKeys,
          ];
          for (const key of keys) localStorage.setItem(key, garbage);
          for (const key of ["LogPings", "DebugTag", "SourceTags"])
            sessionStorage.setItem(`Glean.${key}`, garbage);
          app.start();
        },
        garbage,
        GLEAN_JS_KEYS,
      );
      await expectDelivery(submit, tab, garbage);
    }
  });

  test("while uploads fail, the oldest pings go, the loss is counted, and storage stays under 1 Mi", async () => {
    let status = 503;
    const { open, collector } = await startSite({ respond: () => status });
    const tab = await open();
    await tab.evaluate(async () => {
      localStorage.mine = "the site's";
      for (let ping = 0; ping < 30; ping++) {
        app.step.record({ id: ping });
        for (let event = 0; event < 100; event++) app.step.record({ id: "x".repeat(500) });
        app.usage.submit();
      }
      await app.Glean.flush();
    });
    const stored = await storageOf(tab);
    expect(Object.entries(stored).flat().join("").length).toBeLessThan(2 ** 20);
    expect([stored.mine, tab.logs.join()]).toEqual(["the site's", expect.not.stringContaining("in memory")]);

    status = 200;
    await tab.evaluate(() => (app.metrics.submit(), app.Glean.flush()));
    const [{ payload }] = await collector.waitFor(1, "metrics");
    const dropped = payload.metrics.counter["glean.upload.deleted_pings_after_quota_hit"];
    const kept = idsOf(await collector.waitFor(30 - dropped, "usage"))
      .map(Number)
      .filter(Number.isInteger);
    expect([Math.min(...kept), kept.length]).toEqual([dropped, 30 - dropped]);
    expect(dropped).toBeGreaterThan(0);
  });

  test("the outbox counts characters, so it holds as much of any script", async () => {
    let status = 503;
    const { open, collector } = await startSite({ respond: () => status });
    const tab = await open();
    await tab.evaluate(async () => {
      for (let ping = 0; ping < 15; ping++) {
        for (let event = 0; event < 100; event++) app.step.record({ id: "漢".repeat(160) });
        app.usage.submit();
      }
      await app.Glean.flush();
    });
    expect(tab.logs.join()).not.toContain("dropped");
    status = 200;
    await tab.evaluate(() => app.Glean.flush());
    await collector.waitFor(15, "usage");
  });

  test("tabs together store at most 1 Mi characters, and send the rest from memory", async () => {
    const { open, submit } = await startSite({ skipsFirstPause: false });
    const tabs = [await open(), await open(), await open()];
    for (const tab of tabs) {
      await tab.evaluate(() => {
        window.heardChars = 0;
        addEventListener("storage", ({ newValue }) => (window.heardChars += newValue?.length ?? 0));
      });
    }
    const storedChars = async (tab) =>
      Object.entries(await storageOf(tab))
        .flat()
        .join("").length;
    for (const [index, tab] of tabs.entries()) {
      // A tab can count only what has reached it.
      await eventually(async () =>
        expect(await tab.evaluate(() => window.heardChars)).toBeGreaterThanOrEqual(index * 350_000),
      );
      await tab.evaluate(() => {
        for (let event = 0; event < 700; event++) app.step.record({ id: "x".repeat(500) });
        return app.Glean.flush();
      });
    }
    expect(await storedChars(tabs[2])).toBeLessThanOrEqual(2 ** 20);
    expect(idsOf([{ payload: await submit(tabs[2]) }])).toHaveLength(700);
  });
}
