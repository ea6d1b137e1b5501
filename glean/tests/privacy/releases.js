/* global app, consent */
// Beside the releases before the gate: what they stored, and a tab of 70b0359 that is still open.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { expectReleasedStore } from "../support/released-store.js";
import { eventually, fixture, storageOf } from "../web/site.js";

const GRANT = { technical: true, persistent_storage: true };

const idOf = ({ payload }) => payload.client_info.client_id;

/** `startSite` serves this release, with `permissions`. */
export function testBesideReleases(startSite) {
  test.each([
    [
      "bb9bc66",
      { clientId: "51c6b806-0cb6-4c7d-919a-33c7200cdbb7", pendingId: "aaed7520-6510-4c2a-85e7-133b93566a99" },
    ],
    [
      "70b0359",
      {
        clientId: "f8432ec5-4562-43c3-a1b8-8106958d22bd",
        pendingId: "67570518-7002-40d1-a2f6-406a37e71e42",
        day: "2026-12-25",
        eventsReason: "inactive",
      },
    ],
  ])("a store that %s wrote opens whole, with the user's answers", async (release, expected) => {
    const { open, collector } = await startSite();
    const tab = await open("/");
    await tab.evaluate(
      (items) => {
        Object.assign(localStorage, items);
        app.start({ applicationId: "app", plugins: [app.permissions({ delegate: {} })] });
        app.usage.submit();
      },
      JSON.parse(readFileSync(fixture(`${release}.json`), "utf8")),
    );
    await collector.waitFor(4);
    expectReleasedStore(collector, expected);
  });

  test.each([
    ["the old", "an opt-out"],
    ["the new", "an opt-out"],
    ["the old", "a withdrawal"],
    ["the new", "a withdrawal"],
  ])("an old and a new tab are one client, and in %s one %s binds both", async (which, how) => {
    const { open, submit, collector, serve, pageRunning } = await startSite();
    serve("/old.js", readFileSync(fixture("70b0359.min.js"), "utf8"));
    serve("/old", pageRunning("/old.js"));
    const asks = how === "a withdrawal";
    const tabs = [];
    const ids = new Set();
    for (const path of which === "the old" ? ["/old", "/"] : ["/", "/old"]) {
      const tab = await open(path);
      await tab.evaluate(
        (answers) => {
          window.consent = app.permissions({ delegate: {} });
          app.start({ plugins: answers && [consent] });
          if (answers) consent.setPermissions(answers);
        },
        asks ? GRANT : undefined,
      );
      ids.add((await submit(tab)).client_info.client_id);
      tabs.push(tab);
    }
    const [refusing, other] = tabs;
    const choose = (enabled) =>
      refusing.evaluate(
        (asks, enabled) => {
          if (asks) consent.setPermissions({ technical: enabled });
          else app.Glean.setCollectionEnabled(enabled);
          return app.Glean.flush();
        },
        asks,
        enabled,
      );
    const untilOtherSees = (idKeys) =>
      eventually(async () =>
        expect(Object.keys(await storageOf(other)).filter((key) => key.includes(".id-"))).toHaveLength(
          idKeys,
        ),
      );

    await other.evaluate(() => (app.clicks.add(1), app.Glean.flush()));
    await choose(false);
    await untilOtherSees(0);
    await other.evaluate(() => (app.clicks.add(2), app.usage.submit(), app.Glean.flush()));
    expect([ids.size, collector.accepted("usage").length]).toEqual([1, 2]);
    expect(new Set(collector.accepted("deletion-request").map(idOf))).toEqual(ids);

    await choose(true);
    await untilOtherSees(1);
    await other.evaluate(() => app.Glean.flush());
    await other.evaluate(() => app.clicks.add(4));
    const [theirs, ours] = [await submit(other), await submit(refusing)];
    expect([theirs.metrics.counter, theirs.client_info.client_id]).toEqual([
      { "shop.clicks": 4 },
      ours.client_info.client_id,
    ]);
    expect(ids).not.toContain(ours.client_info.client_id);
  });
}
