// What `--unit account` must answer on every engine, and that export and forget mean the same by an account.
import { expect, test } from "vitest";
import { EXCEPTION, VIEW, VITAL } from "../../src/collector/analysis/site/facts.js";
import { routesOf } from "../analysis/asking.js";
import { client, DAY_MINUTES, jsonOf, order } from "../people/history.js";
import { randomHistory, randomOf, REGULARS } from "../people/random-history.js";

const FUNNEL = "app.looked,app.joined,app.ordered";

/** Gives a function that asks a collector about both applications, by account. */
async function askerOf(store) {
  const { ask } = await routesOf((await store.serve()).output);
  return async (what, flags) => {
    const answer = await (await ask(what, { app: ["site", "api"], unit: "account", ...flags })).json();
    expect(answer.rows, JSON.stringify(answer)).toBeDefined();
    return answer;
  };
}

/** `makeStore(pings)` is one of those in people/stores.js. */
export function accountsContract(makeStore, seeds) {
  test("every question counts accounts, across devices and applications", async () => {
    const [phone, laptop, family, visitor, server] = [client(), client(), client(), client(), client("api")];
    const usage = (clicks, theme) => ({
      counter: { "app.clicks": clicks, "app.clicks_ever": clicks },
      string: { "app.theme": theme },
    });
    const store = await makeStore([
      phone(0, { events: ["looked"] }),
      phone(1, { account: "ada", events: ["joined"], branch: "new" }),
      phone(2, { account: "ada", metrics: usage(1, "light") }),
      laptop(DAY_MINUTES, { account: "ada", metrics: usage(10, "dark") }),
      family(3, { events: ["looked"] }),
      family(4, { account: "bob", events: ["joined"], branch: "old" }),
      family(5, { events: ["looked"] }),
      family(6, { account: "cy", events: ["joined"], branch: "old" }),
      family(7, { metrics: usage(100, "light") }),
      visitor(8, { account: "undefined", events: ["looked"], branch: "new" }),
      server(10, { events: [order("ada"), order("ada"), order("bob"), "looked"] }),
      server(2 * DAY_MINUTES, { events: [order("dan")] }),
    ]);
    const ask = await askerOf(store);
    const rows = async (what, flags) => (await ask(what, flags)).rows;

    const { rows: totals, notes } = await ask("clients");
    expect(totals).toEqual([[5, 5, 12]]);
    expect(notes.join()).toMatch(/"undefined", it is taken to name nobody.*2 pings.*no account/);
    expect(notes.join()).not.toMatch(/ada|bob/);
    expect(await rows("clients", { by: "app" })).toEqual([
      ["api", 3, 1, 2],
      ["site", 4, 4, 10],
    ]);
    expect(await rows("clients", { app: "site", unit: "client" })).toEqual([[4, 4, 10]]);
    expect(await rows("retention")).toEqual([
      ["2024-03-04", 0, 4, 1],
      ["2024-03-04", 1, 1, 0.25],
      ["2024-03-06", 0, 1, 1],
    ]);
    expect((await rows("funnel", { steps: FUNNEL })).map(([, clients]) => clients)).toEqual([4, 3, 2]);
    expect(await rows("app.ordered")).toEqual([[4, 3]]);
    const misspelt = { where: ["extra.buyer=bobb", "metric.app.account=bobb"], unit: "client" };
    expect((await ask("app.ordered", misspelt)).notes.join()).not.toContain('"bob"');
    expect(await rows("app.clicks")).toEqual([[111, 2]]);
    // A running total is a device's, and a setting is an account's.
    expect(await rows("app.clicks_ever")).toEqual([[111, 2]]);
    expect(await rows("app.theme")).toEqual([
      ["dark", 1],
      ["light", 1],
    ]);
    expect(await rows("experiments")).toEqual([
      ["offer", "new", 2],
      ["offer", "old", 2],
    ]);

    // The site enrols, and the server, which knows no branch, has the orders.
    const compared = { by: "experiment.offer", compare: "old" };
    const firstCells = (row) => row.slice(0, 5);
    expect((await rows("app.ordered", compared)).slice(0, 2).map(firstCells)).toEqual([
      ["new", 2, 1, 2, 1],
      ["old", 1, 1, 2, 0.5],
    ]);
    const steps = await rows("funnel", { steps: "app.joined,app.ordered", ...compared });
    expect(steps.map((row) => row[2])).toEqual([1, 1, 2, 1]);
  });

  test("where nobody has named an account yet, each client counts by itself", async () => {
    const [visitor, server] = [client(), client("api")];
    const ask = await askerOf(await makeStore([visitor(0, { events: ["looked"] }), server(1, {})]));
    expect((await ask("clients")).rows).toEqual([[2, 2, 2]]);
  });

  test("where each account has one client, the other questions answer the same by either", async () => {
    const pings = [0, 1, 2, 3].flatMap((at) => {
      const browser = client();
      const url = `https://example.com/${at % 2}`;
      return [0, DAY_MINUTES].map((minute) =>
        browser(minute + at, {
          account: `user-${at}`,
          version: minute ? "2.0" : "1.0",
          events: [
            [VIEW, { url }],
            [VITAL, { url, name: "LCP", value: String(900 + at), id: `${at}-${minute}` }],
            [EXCEPTION, { url, type: "TypeError" }],
            "looked",
          ],
        }),
      );
    });
    const ask = await askerOf(await makeStore(pings));
    for (const what of ["site", "vitals", "exceptions", "metrics"]) {
      const { rows } = await ask(what, { app: "site", unit: "client" });
      expect(rows, what).not.toEqual([]);
      expect((await ask(what, { app: "site" })).rows, what).toEqual(rows);
    }
  });

  test("a release report and the uptake of versions count accounts", async () => {
    const [phone, laptop, family, server] = [
      client(),
      client("site", { aheadMinutes: 120 }),
      client(),
      client("api"),
    ];
    const use = (device, minute, account, version, clicks, ever, tabs) =>
      device(minute, {
        account,
        version,
        metrics: {
          counter: { "app.clicks": clicks, "app.clicks_ever": ever },
          quantity: { "app.tabs": tabs },
        },
      });
    const [second, third, fourth] = [1, 2, 3].map((days) => days * DAY_MINUTES);
    // A server within the site's own application. Its session must not pass for a person.
    const renderer = client();
    const rendered = [
      renderer(third, { version: "2", events: [order("cy")] }),
      use(renderer, third, undefined, "2", 1000, 0, 0),
    ];
    for (const { payload } of rendered) payload.client_info.session_id = renderer.id;
    const ask = await askerOf(
      await makeStore([
        use(phone, 0, "ada", "1", 1, 10, 99),
        use(laptop, 1, "ada", "1", 2, 500, 99),
        use(phone, second, "ada", "1", 3, 12, 1),
        use(laptop, second + 1, "ada", "1", 6, 504, 7),
        // By its own clock, the laptop's ping is the last of this day.
        use(laptop, third, "ada", "1", 3, 506, 7),
        use(phone, third + 1, "ada", "2", 5, 20, 5),
        use(family, second, "bob", "2", 1, 100, 5),
        use(family, third, "cy", "2", 2, 112, 5),
        use(family, fourth, "bob", "2", 6, 116, 5),
        server(third + 5, { version: "7", events: [order("ada")] }),
        ...rendered,
      ]),
    );

    const { rows, notes } = await ask("changes", { versions: "1,2" });
    const figures = Object.fromEntries(rows.map((row) => [row[0], [row[1], row[2], row[7], row[8]]]));
    expect(figures).toMatchObject({
      // Ada's third day is half of each version, and the server has no part in it: 15 in 2.5 days, then 14 in 3.5.
      "app.clicks": [6, 4, 1, 3],
      // Her devices grew by 2 and 6 in two days. The family's grew by 12 on Cy's day, and by 4 on Bob's.
      "app.clicks_ever": [4, 8, 1, 2],
      // The geometric mean of her devices' latest values, 1 and 7, each taken with 1 more.
      "app.tabs": [3, 5, 1, 2],
    });
    expect(notes.join()).toMatch(
      /"2" \(3 accounts\) is compared with "1" \(1 account\).*choose one with --app/,
    );
    expect(notes.join()).toContain("what belongs to no account in 3 pings");

    expect((await ask("uptake", { app: "site" })).rows.map((row) => row.slice(1, 4))).toEqual([
      ["1", 1, 1],
      ["1", 1, 0.5],
      ["2", 1, 0.5],
      ["2", 2, 1],
      ["2", 1, 1],
    ]);
  });

  test("a funnel crosses devices whose clocks are wrong, and a value that a crowd shares merges nobody", async () => {
    const server = client("api");
    const journeys = [120, -120, 0].flatMap((aheadMinutes, at) => {
      const browser = client("site", { aheadMinutes });
      // The clock that is right belongs to a phone that was offline.
      const late = (minute) => (aheadMinutes ? 0 : 300 - minute);
      return [
        browser(0, { events: ["looked"], lateMinutes: late(0) }),
        browser(5, { account: `user-${at}`, events: ["joined"], lateMinutes: late(5) }),
        server(10 + at, { events: [order(`user-${at}`)] }),
      ];
    });
    const crowd = Array.from({ length: 41 }, () => client()(0, { account: "demo" }));
    const ask = await askerOf(await makeStore([...journeys, ...crowd]));
    expect(
      (await ask("funnel", { steps: FUNNEL, within: "30m" })).rows.map(([, clients]) => clients),
    ).toEqual([3, 3, 3]);
    const { rows, notes } = await ask("clients");
    expect(rows[0][0]).toBe(44);
    expect(notes.join()).toContain("more than 40 clients, and so taken to name nobody");
  });

  test.each(seeds)(
    "history %i: what export gives is what forget removes, and nobody else's answers change",
    async (seed) => {
      const history = randomHistory(seed);
      const account = randomOf(seed).pick(REGULARS);
      const store = await makeStore(history.stored);
      const ask = await askerOf(store);
      const notesOf = (events) => events.map(({ note }) => note).sort();

      /** Holds the answers to a plain count of what is not `gone`'s. */
      async function expectAnswers(gone) {
        const [events, pings] = [history.events, history.pings].map((all) =>
          all.filter(({ owner }) => owner !== gone),
        );
        const owners = (some) => new Set(some.flatMap(({ owner }) => owner ?? [])).size;
        expect((await ask("clients")).rows[0][0]).toBe(owners([...events, ...pings]));
        const clicked = pings.filter(({ record }) => record.payload.metrics?.counter);
        const clicks = clicked.reduce(
          (sum, { record }) => sum + record.payload.metrics.counter["app.clicks"],
          0,
        );
        expect((await ask("app.clicks")).rows).toEqual([[clicks, owners(clicked)]]);
        for (const name of ["looked", "ordered"]) {
          // By day, which is a different set of people each time.
          const dayOf = ({ note }) =>
            history.stored.find((record) => JSON.stringify(record).includes(note)).received_at.slice(0, 10);
          const own = events.filter((event) => event.name === name);
          const days = [...new Set(own.map(dayOf))]
            .sort()
            .map((day) => [day, own.filter((event) => dayOf(event) === day)]);
          expect((await ask(`app.${name}`, { by: "day" })).rows).toEqual(
            days.map(([day, some]) => [day, some.length, owners(some)]),
          );
        }
      }
      await expectAnswers(undefined);
      const funnel = async () =>
        (await ask("funnel", { steps: FUNNEL, within: "10h" })).rows.map((row) => row[1]);
      const reachedBefore = await funnel();

      const entries = await jsonOf(store.run("export", "--id", `account=${account}`));
      const [own, others] = [true, false].map((is) =>
        history.events.filter(({ owner }) => (owner === account) === is),
      );
      expect(notesOf(entries.flatMap(({ value }) => value.extra ?? []))).toEqual(notesOf(own));
      const ownPings = history.pings
        .filter(({ owner }) => owner === account)
        .map(({ record }) => record.document_id);
      expect(entries.flatMap(({ type, document_id }) => (type === "ping" ? document_id : [])).sort()).toEqual(
        ownPings.sort(),
      );

      expect(await store.run("forget", "--id", `account=${account}`)).toMatchObject({ code: 0 });
      const text = await store.text();
      expect(text).not.toContain(account);
      expect(notesOf(history.events.filter(({ note }) => text.includes(note)))).toEqual(notesOf(others));
      await expectAnswers(account);
      // One account has left the funnel, at the steps that it had reached.
      expect((await funnel()).map((count, at) => reachedBefore[at] - count).join("")).toMatch(/^1*0*$/);
    },
  );

  test("an account that comes back from a backup is in no answer", async () => {
    const phone = client();
    const hers = [
      phone(0, { events: ["looked"] }),
      phone(DAY_MINUTES, { account: 'ada "é"', events: ["looked"] }),
    ];
    const store = await makeStore([...hers, client()(1, { events: ["looked"] })]);
    await store.run("forget", "--id", 'account=ada "é"');
    await store.put(hers);
    const { stdout, stderr } = await store.run("query app.looked", "--format", "json");
    expect(JSON.parse(stdout)).toEqual([{ events: 1, clients: 1 }]);
    expect(stderr).toMatch(/2 (files|pings) hold .* as after a restore/);
  });
}
