/* global app, consent, onAnswer */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { root } from "../support/requirements.js";
import {
  bundle,
  clientIdOf,
  eventsOf,
  eventually,
  fillStorage,
  idsOf,
  storageOf,
  useSites,
} from "../web/site.js";
import { testWithoutRoom } from "./no-room.js";
import { testBesideReleases } from "./releases.js";

const GRANT = { technical: true, persistent_storage: true };
const GLEAN_JS_ID = "7d1c3c5e-6f0b-4a52-9d3e-1b2a3c4d5e6f";

/** The package says that it has no side effects, which is not so for its fixtures. */
const WHOLE = { ignoreAnnotations: true };

/** The moving guide's code for a site that asks first, as it stands there. */
function guideRecipe() {
  const guide = readFileSync(join(root, "docs/guides/moving-from-gleanjs.md"), "utf8");
  return /## Asking for consent[^]*?```ts\n([^]*?)```/.exec(guide)[1];
}

export function testPrivacy(engine) {
  const sites = useSites(engine);
  let script;
  beforeAll(async () => void (script = await bundle(join(import.meta.dirname, "fixtures/page.js"), WHOLE)));

  async function startSite(options) {
    const site = await sites.startSite(options);
    site.serve("/app.js", script);
    return site;
  }

  const startAsking = (tab, answers) =>
    tab.evaluate((answers) => {
      window.consent = app.permissions({ delegate: {} });
      app.start({ plugins: [consent] });
      if (answers) consent.setPermissions(answers);
    }, answers);

  testBesideReleases(startSite);
  testWithoutRoom(engine, startSite);

  test("an opt-out at the rate limit sends its deletion request at once", async () => {
    const { open, collector } = await startSite();
    const tab = await open();
    await tab.evaluate(() => Array.from({ length: 45 }, () => app.usage.submit()));
    const [first] = await collector.waitFor(40, "usage");
    await tab.evaluate(() => app.Glean.setCollectionEnabled(false));
    expect((await collector.waitFor(1, "deletion-request")).map(clientIdOf)).toEqual([clientIdOf(first)]);
    expect(collector.accepted("usage")).toHaveLength(40);
  });

  test.each([{ technical: false, persistent_storage: false }, { persistent_storage: false }])(
    "after the answers %j nothing names the tab or the client, and the id is deleted",
    async (answers) => {
      const { open, submit, collector } = await startSite();
      const tab = await open("/");
      await startAsking(tab, GRANT);
      const { client_id } = (await submit(tab)).client_info;
      await tab.reload();
      await startAsking(tab);
      await tab.evaluate(() => app.Glean.flush());
      await tab.evaluate((answers) => (consent.setPermissions(answers), app.Glean.flush()), answers);
      await tab.reload();
      expect(await tab.evaluate(() => [localStorage, sessionStorage].flatMap(Object.keys))).toEqual([
        "glean.1.shop.consent",
      ]);
      expect(collector.accepted("deletion-request").map(clientIdOf)).toEqual([client_id]);
    },
  );

  test("an event makes no storage call of its own", async () => {
    const tab = await (await startSite()).open();
    const reads = await tab.evaluate(async () => {
      await app.Glean.flush();
      app.step.record({ id: "opens the batch" });
      let count = 0;
      Storage.prototype.getItem = new Proxy(Storage.prototype.getItem, {
        apply: (...call) => (count++, Reflect.apply(...call)),
      });
      for (let id = 0; id < 400; id++) app.step.record({ id });
      return count;
    });
    expect(reads).toBe(0);
  });

  describe("the site's own localStorage.clear()", () => {
    test("comes after the calls before it, and before those after it", async () => {
      const { open, submit, collector } = await startSite();
      const tab = await open('/?start={"maxEvents":10}');
      await tab.evaluate(() => app.visits.add());
      const { client_info: before } = await submit(tab);
      await tab.evaluate(() => (app.clicks.add(2), app.Glean.flush()));
      await tab.evaluate(() => {
        app.clicks.add(3);
        app.instant.record({ id: "before" });
        app.usage.submit();
        localStorage.clear();
        app.clicks.add(7);
        app.instant.record({ id: "after" });
        app.usage.submit();
        return app.Glean.flush();
      });
      const isOld = ({ payload }) =>
        ["client_id", "session_id"].map((key) => payload.client_info[key] === before[key]);
      const summary = (ping) => [...isOld(ping), ping.payload.metrics?.counter ?? idsOf([ping])];
      const sent = collector.accepted().slice(1).map(summary);
      expect(sent).toHaveLength(4);
      expect(sent).toEqual(
        expect.arrayContaining([
          [true, true, { "shop.clicks": 5, "shop.visits": 1 }],
          [true, true, ["before"]],
          [false, false, { "shop.clicks": 7 }],
          [false, false, ["after"]],
        ]),
      );
      expect(JSON.stringify(await storageOf(tab))).not.toContain(before.client_id);
    });

    test("leaves what was recorded before it to the ping's next submit, under the old id", async () => {
      const { open, submit, collector } = await startSite();
      const tab = await open();
      const { client_id } = (await submit(tab)).client_info;
      await tab.evaluate(() => {
        app.clicks.add(2);
        app.step.record({ id: "before" });
        localStorage.clear();
        // Calls that follow at once would still be in the batch that began before it.
        app.persistPingLifetimeData();
        app.visits.add(5);
        app.step.record({ id: "after" });
        return app.Glean.flush();
      });
      expect(collector.requests).toHaveLength(1);
      await submit(tab);
      const pings = (await collector.waitFor(3, "usage")).slice(1);
      expect(
        pings.map((ping) => [idsOf([ping]), clientIdOf(ping) === client_id, ping.payload.metrics]).sort(),
      ).toEqual([
        [["after"], false, { counter: { "shop.visits": 5 } }],
        [["before"], true, { counter: { "shop.clicks": 2 } }],
      ]);
    });

    test("spares a ping that waits for the server, also across a navigation", async () => {
      let status = 503;
      const { open, collector, url } = await startSite({ respond: () => status });
      const tab = await open();
      await tab.evaluate(() => (app.step.record({ id: "waits" }), app.usage.submit(), app.Glean.flush()));
      await tab.evaluate(() => localStorage.clear());
      await tab.goto(`${url}/blank`);
      status = 200;
      await tab.goto(`${url}/?start`);
      const [ping] = await collector.waitFor(1, "usage");
      expect([idsOf([ping]), clientIdOf(ping)]).toEqual([["waits"], clientIdOf(collector.requests[0])]);
    });

    test.each([
      ["after an opt-out", () => (app.start(), app.Glean.setUploadEnabled(false), localStorage.clear())],
      ["before an opt-out", () => (app.start(), localStorage.clear(), app.Glean.setUploadEnabled(false))],
      ["after a start with collection off", () => (app.start({ enabled: false }), localStorage.clear())],
    ])("%s leaves one deletion request for the known id, which is retried", async (title, forget) => {
      let refusals = 1;
      const respond = ({ name }) => (name === "deletion-request" && refusals-- > 0 ? 404 : 200);
      const { open, submit, collector, url } = await startSite({ respond });
      const tab = await open();
      const { client_id } = (await submit(tab)).client_info;
      await tab.goto(`${url}/`);
      await tab.evaluate(forget);
      await eventually(async () => {
        await tab.evaluate(() => app.Glean.flush());
        // A clear that comes first starts a new client, whose id the opt-out has deleted as well.
        const deleted = collector.accepted("deletion-request").map(clientIdOf);
        expect(deleted.filter((id) => id === client_id)).toHaveLength(1);
        expect(deleted.length).toBeLessThanOrEqual(title === "before an opt-out" ? 2 : 1);
      });
      expect(JSON.stringify(await storageOf(tab))).not.toContain(client_id);
    });

    test("after an opt-out does not keep another tab from hearing of it", async () => {
      const { open, submit, collector } = await startSite();
      const other = await open();
      const { client_id } = (await submit(other)).client_info;
      const tab = await open();
      await tab.evaluate(() => app.Glean.flush());
      await tab.evaluate(() => (app.Glean.setUploadEnabled(false), localStorage.clear()));
      await eventually(async () => {
        const stored = await storageOf(other);
        expect([stored["glean.1.shop.client"], stored["glean.1.shop.id-0"]]).toEqual([
          expect.stringMatching(/"epoch":[1-9]/),
          undefined,
        ]);
      });
      await other.evaluate(() => (app.usage.submit(), app.Glean.flush()));
      await eventually(() =>
        expect(collector.accepted("deletion-request").map(clientIdOf)).toContain(client_id),
      );
      expect(collector.accepted("usage")).toHaveLength(1);
    });
  });

  test("a metric set in the task of initialize is in the first page load's ping", async () => {
    const { open, collector } = await startSite();
    const tab = await open("/");
    await tab.evaluate(() => {
      const Counter = app.clicks.constructor;
      app.start({ enableAutoPageLoadEvents: true });
      new Counter({ category: "shop", name: "plan", sendInPings: ["events"], lifetime: "application" }).add(
        3,
      );
    });
    const [ping] = await collector.waitFor(1, "events");
    expect([eventsOf([ping])[0].name, ping.payload.metrics.counter]).toEqual([
      "page_load",
      { "shop.plan": 3 },
    ]);
  });

  test("a withdrawal outlasts the page though the site has filled the storage", async () => {
    const { open, submit, collector } = await startSite();
    const tab = await open("/");
    await startAsking(tab, GRANT);
    const { client_id } = (await submit(tab)).client_info;
    await tab.evaluate(fillStorage);
    await tab.evaluate(() => (consent.setPermissions({ technical: false }), app.Glean.flush()));
    await tab.reload();
    await startAsking(tab);
    await tab.evaluate(() => (app.usage.submit(), app.Glean.flush()));
    expect(await tab.evaluate(() => consent.getPermissions().technical)).not.toBe(true);
    expect(collector.accepted().map((ping) => [ping.name, clientIdOf(ping)])).toEqual([
      ["usage", client_id],
      ["deletion-request", client_id],
    ]);
  });

  test.each([
    ["an opt-out", () => app.Glean.setCollectionEnabled(false)],
    ["a withdrawal", () => consent.setPermissions({ technical: false })],
  ])(
    "where the site has filled the storage, a grant counts until %s in another tab",
    async (_title, refuse) => {
      const { open, submit, collector } = await startSite();
      const [granting, refusing] = [await open("/"), await open("/")];
      await granting.evaluate(fillStorage);
      await eventually(async () =>
        expect(await refusing.evaluate(() => localStorage.length)).toBeGreaterThan(0),
      );
      await startAsking(refusing);
      await startAsking(granting, GRANT);
      await submit(granting);
      await refusing.evaluate(refuse);
      await eventually(async () =>
        expect(await granting.evaluate(() => consent.getPermissions().technical)).not.toBe(true),
      );
      await granting.evaluate(() => (app.usage.submit(), app.Glean.flush()));
      expect(collector.accepted("usage")).toHaveLength(1);
    },
  );

  test("where the site has filled the storage, the same answers in a second tab do not stop the first", async () => {
    const { open, submit } = await startSite();
    const tabs = [await open("/"), await open("/")];
    await tabs[0].evaluate(fillStorage);
    for (const tab of tabs) {
      await startAsking(tab, { ...GRANT, interaction: false });
      await submit(tab);
    }
    expect((await submit(tabs[0])).client_info.client_id).toBeDefined();
  });

  test.each([
    ["a call", () => app.Glean.setCollectionEnabled(false), GRANT],
    ["a call and a clear", () => (app.Glean.setCollectionEnabled(false), localStorage.clear()), GRANT],
    [
      "a call, without storage",
      () => app.Glean.setCollectionEnabled(false),
      { ...GRANT, persistent_storage: false },
    ],
  ])("consent in one tab does not lift another's opt-out by %s", async (_title, optOut, answers) => {
    const { open, submit, collector } = await startSite();
    const [granting, refusing] = [await open("/"), await open("/")];
    for (const tab of [granting, refusing]) await startAsking(tab);
    await refusing.evaluate(optOut);
    await refusing.evaluate(() => app.Glean.flush());
    await eventually(async () =>
      expect(Object.keys(await storageOf(granting)).join()).toContain("opted-out"),
    );
    await granting.evaluate((answers) => consent.setPermissions(answers), answers);
    await granting.evaluate(() => (app.usage.submit(), app.Glean.flush()));
    expect(collector.accepted()).toEqual([]);
    await granting.evaluate(() => app.Glean.setCollectionEnabled(true));
    expect((await submit(granting)).client_info.client_id).toBeDefined();
  });

  test("where storage is rejected, each tab follows another's opt-out and opt-in with an id of its own", async () => {
    const { open, submit, collector } = await startSite();
    const [choosing, other] = [await open("/"), await open("/")];
    for (const tab of [choosing, other]) await startAsking(tab, { ...GRANT, persistent_storage: false });
    const { client_id } = (await submit(other)).client_info;
    const choose = async (enabled, mark) => {
      await choosing.evaluate((enabled) => app.Glean.setCollectionEnabled(enabled), enabled);
      await eventually(async () => expect(Object.keys(await storageOf(other)).join()).toContain(mark));
    };
    await choose(false, "opted-out");
    await other.evaluate(() => (app.usage.submit(), app.Glean.flush()));
    expect(collector.accepted("usage")).toHaveLength(1);
    expect(collector.accepted("deletion-request").map(clientIdOf)).toContain(client_id);
    await choose(true, "opted-in");
    expect([undefined, client_id]).not.toContain((await submit(other)).client_info.client_id);
  });

  test("an opt-in on a page without the plugin holds for a tab that has it", async () => {
    const { open, submit } = await startSite();
    const [asking, other, plain] = [await open("/"), await open("/"), await open()];
    await submit(plain);
    for (const tab of [asking, other]) {
      await startAsking(tab, GRANT);
      await submit(tab);
    }
    await asking.evaluate(() => (app.Glean.setCollectionEnabled(false), app.Glean.flush()));
    const untilBothSee = (key) =>
      eventually(async () => {
        for (const tab of [plain, other])
          expect(await storageOf(tab)).toHaveProperty([`glean.1.shop.${key}`]);
      });
    await untilBothSee("opted-out.1");
    await untilBothSee("off-1");
    await plain.evaluate(() => (app.Glean.setCollectionEnabled(true), app.Glean.flush()));
    await untilBothSee("id-1");
    expect((await submit(other)).client_info.client_id).toBe((await submit(plain)).client_info.client_id);
  });

  test("further starts with collection off are not counted", async () => {
    const { open } = await startSite();
    const tab = await open("/");
    const seen = new Set();
    for (let visit = 0; visit < 3; visit++) {
      await tab.reload();
      await tab.evaluate((answers) => {
        const consent = app.permissions({ delegate: {} });
        consent.setPermissions(answers);
        app.start({ enabled: false, plugins: [consent] });
        return app.Glean.flush();
      }, GRANT);
      seen.add(
        `${Object.keys(await storageOf(tab))
          .filter((key) => /\.(off|opted)-/.test(key))
          .sort()}`,
      );
    }
    expect([...seen]).toEqual(["glean.1.shop.off-1,glean.1.shop.opted-out.1"]);
  });

  test("Glean.js's id is kept where there is room for it only after the takeover", async () => {
    const { open, submit } = await startSite();
    const tab = await open("/");
    await tab.evaluate((client_id) => {
      const stored = {
        glean_client_info: { uuid: { client_id } },
        usage: { string: { "a.b": "y".repeat(3_000) } },
      };
      Object.assign(localStorage, { userLifetimeMetrics: JSON.stringify(stored), room: "x".repeat(110) });
    }, GLEAN_JS_ID);
    await tab.evaluate(fillStorage);
    await tab.evaluate(() => ((localStorage.room = ""), app.start(), app.Glean.flush()));
    await tab.reload();
    await tab.evaluate(() => app.start());
    expect((await submit(tab)).client_info.client_id).toBe(GLEAN_JS_ID);
  });

  test("when persistent storage is rejected, Glean.js's client is deleted and a new one goes on", async () => {
    const { open, submit, collector } = await startSite();
    const tab = await open("/");
    await tab.evaluate((client_id) => {
      const stored = { glean_client_info: { uuid: { client_id } }, usage: { counter: { "shop.visits": 4 } } };
      localStorage.userLifetimeMetrics = JSON.stringify(stored);
    }, GLEAN_JS_ID);
    await startAsking(tab, { technical: true, persistent_storage: false });
    await tab.evaluate(() => app.visits.add());
    const { client_info, metrics } = await submit(tab);
    expect(metrics.counter).toEqual({ "shop.visits": 1 });
    expect(client_info.client_id).not.toBe(GLEAN_JS_ID);
    expect((await collector.waitFor(1, "deletion-request")).map(clientIdOf)).toEqual([GLEAN_JS_ID]);
    await tab.evaluate(() => app.Glean.flush());
    expect(Object.keys(await storageOf(tab))).toEqual(["glean.1.shop.consent"]);
  });

  test.runIf(engine === "chromium")(
    "with the moving guide's recipe, only a refusal deletes, and nothing from before a yes is sent",
    async () => {
      const { open, collector, serve, pageRunning } = await startSite();
      const contents = `import "./glean/tests/web/fixtures/app.js";
      const onConsentKnown = (listener) => (window.onAnswer = listener);
      ${guideRecipe().replace(/"https:.*?"/, JSON.stringify(collector.url))}`;
      const stdin = { contents, loader: "ts", resolveDir: root };
      serve("/recipe.js", await bundle(undefined, { entryPoints: undefined, stdin, ...WHOLE }));
      serve("/asking", pageRunning("/recipe.js"));

      const tab = await open("/asking");
      for (const answers of [[true], [], [true], [true, false], [false]]) {
        await tab.evaluate(async (answers) => {
          app.step.record({ id: "before the answer" });
          for (const answer of answers) {
            onAnswer(answer);
            app.step.record({ id: answer });
            app.usage.submit();
            await app.Glean.flush();
          }
        }, answers);
        await tab.reload();
      }
      const pings = collector.accepted();
      expect(pings.map(({ name }) => name)).toEqual(["usage", "usage", "usage", "deletion-request"]);
      expect([idsOf(pings), new Set(pings.map(clientIdOf)).size]).toEqual([["true", "true", "true"], 1]);
    },
  );
}
