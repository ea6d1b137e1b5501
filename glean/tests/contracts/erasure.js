// What `glean export` and `glean forget` must do with every kind of store.
import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { eventually, idsOf } from "../collector/collector.js";
import { client, DAY_MINUTES, jsonOf, order } from "../people/history.js";

/** It needs escaping in JSON, in SQL and in a pattern. */
const ADA = 'ada\'s "é\\(1)" zq7';
const MARK_OF_ADA = /zq7|hers-/;

function shop() {
  const [phone, family, server, logger] = [client(), client(), client("api"), client("api", { id: null })];
  const hers = [
    phone(0, { events: [["looked", { note: "hers-1" }]] }),
    phone(DAY_MINUTES, { account: ADA, metrics: { quantity: { "app.bytes": "#9007199254740993" } } }),
    family(DAY_MINUTES + 10, { events: [["looked", { note: "hers-2" }]] }),
    family(DAY_MINUTES + 11, { account: ADA, events: [["joined", { note: "hers-3" }]] }),
    logger(DAY_MINUTES + 30, { events: [order(ADA, "hers-6")] }),
  ];
  const mixed = [
    family(DAY_MINUTES + 12, {
      account: ADA,
      events: [["looked", { note: "hers-4" }], order("bob", "gift")],
    }),
    server(DAY_MINUTES + 20, {
      events: [order("bob", "kettle"), order(ADA, "hers-5"), "looked"],
      metrics: { quantity: { "app.bytes": "#9007199254740995" } },
    }),
  ];
  const others = [
    family(DAY_MINUTES + 13, { events: ["looked"] }),
    family(DAY_MINUTES + 14, { account: "bob", events: ["joined"] }),
    client()(5, { account: `${ADA.slice(0, -1)}8`, events: ["looked"] }),
  ];
  const { payload, ...head } = client()(DAY_MINUTES + 40, { account: ADA });
  const rejected = { ...head, reason: "The body is not JSON.", body: JSON.stringify(payload).slice(0, -2) };
  return {
    phone,
    family,
    server,
    hers: [...hers, rejected],
    mixed,
    others,
    all: [...hers, rejected, ...mixed, ...others],
  };
}

const notesIn = (records) =>
  records.flatMap(({ payload }) => payload?.events ?? []).flatMap(({ extra }) => extra.note ?? []);

/** `makeStore(pings)` is one of those in people/stores.js. */
export function erasureContract(makeStore) {
  test("export gives an account's data from all applications in order of time, and nobody else's", async () => {
    const { all, phone, server } = shop();
    const store = await makeStore([...all, all[0]].reverse());
    const run = store.run("export", "--id", `account=${ADA}`);
    const entries = await jsonOf(run);
    expect(entries.flatMap(({ value }) => value?.extra?.note ?? [])).toEqual(
      [1, 2, 3, 4, 5, 6].map((at) => `hers-${at}`),
    );
    expect(entries.map(({ time }) => time)).toEqual(entries.map(({ time }) => time).sort());
    expect(entries).toContainEqual(
      expect.objectContaining({
        app: "site",
        name: "app.account",
        description: "Who is signed in.",
        value: ADA,
        client_id: phone.id,
      }),
    );
    expect(entries.at(-1)).toMatchObject({ type: "rejected", value: { reason: "The body is not JSON." } });
    const { stdout } = await run;
    expect(stdout).toContain("9007199254740993");
    expect(stdout).not.toMatch(new RegExp(`bob|kettle|gift|zq8|9007199254740995|${server.id}`));
  });

  test("forget removes just that, keeps others' events to the digit, and lasts through a restore", async () => {
    const { all, hers, mixed, others } = shop();
    const store = await makeStore(all);
    const forget = (...flags) => store.run("forget", "--id", `account=${ADA}`, ...flags);
    expect((await forget("--dry-run")).stdout).toContain("Would remove 6 pings and 6 events, in api, site.");
    expect(idsOf(await store.records())).toEqual(idsOf(all));

    async function expectForgotten() {
      const records = await store.records();
      expect([...new Set(idsOf(records))]).toEqual(idsOf([...mixed, ...others]));
      expect([...new Set(notesIn(records))].sort()).toEqual(["gift", "kettle"]);
      expect(
        records.find(({ document_id }) => document_id === mixed[0].document_id).client_id,
      ).toBeUndefined();
      const text = await store.text();
      expect(text).not.toMatch(MARK_OF_ADA);
      expect(text).toContain("9007199254740995");
    }
    expect(await forget()).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Removed 6 pings and 6 events"),
    });
    await expectForgotten();

    // Nothing in the first two says whose they are.
    await store.put([hers[0], hers[2], hers.at(-1), ...mixed]);
    expect((await store.run("export", "--id", `account=${ADA}`)).stderr).toContain("matches nobody");
    await store.serve();
    await eventually(expectForgotten);
  });

  test("beside a collector, forget also clears its live pings, and what arrives later is not kept", async () => {
    const { all, phone, family, server } = shop();
    const store = await makeStore([]);
    const collector = await store.serve();
    const send = ({ application_id, ping, document_id, payload }) =>
      collector.send(JSON.stringify(payload).replace(/"#\d+"/, "1"), {
        app: application_id,
        ping,
        id: document_id,
      });
    await Promise.all(all.filter(({ payload }) => payload).map(send));
    expect((await store.run("forget", "--id", `account=${ADA}`)).code).toBe(0);
    expect(await store.text()).not.toMatch(MARK_OF_ADA);

    await eventually(async () => {
      await send(phone(0, { account: ADA }));
      expect((await collector.health()).after_deletion).toBeGreaterThan(0);
    });
    await send(server(0, { events: [order(ADA, "hers-7"), order("bob", "spoon")] }));
    await send(phone(0, { account: ADA, events: ["looked", "looked"] }));
    expect((await collector.health()).forgotten_events).toBe(3);
    await send(family(0, { events: [["looked", { note: "next visitor" }]] }));
    await eventually(async () => expect(await store.text()).not.toMatch(MARK_OF_ADA));
    expect(new Set(notesIn(await store.records()))).toEqual(
      new Set(["gift", "kettle", "spoon", "next visitor"]),
    );

    let feed = "";
    for await (const chunk of (await fetch(`${collector.url}/feed`)).body.pipeThrough(
      new TextDecoderStream(),
    ))
      if ((feed += chunk).includes("next visitor")) break;
    expect(feed).not.toMatch(MARK_OF_ADA);
  });

  test("a client is exported and forgotten in every application, and its id is kept nowhere", async () => {
    const id = randomUUID();
    const [own, other] = [
      [client("site", { id })(0, { account: "ada" }), client("api", { id })(1, { account: "bob" })],
      client()(2),
    ];
    const store = await makeStore([...own, other]);
    const { stdout, stderr } = await store.run("export", "--client", id.toUpperCase(), "--format", "table");
    expect(stdout).toMatch(/site +app.account +Who is signed in. +ada\n[^]*api +app.account/);
    expect(stderr).toContain("names more than one account");
    expect((await store.run("forget", "--client", id)).code).toBe(0);
    expect(idsOf(await store.records())).toEqual([other.document_id]);
    expect(await store.text()).not.toContain(id);
  });

  test("a value that matches nobody, or is nobody's in particular, changes nothing without --force", async () => {
    const crowd = Array.from({ length: 41 }, () => client());
    const unnamed = crowd[0](0, { events: ["looked"] });
    const placeholders = ["", "undefined"].map((account) => client()(1, { account }));
    const store = await makeStore([
      unnamed,
      ...placeholders,
      ...crowd.map((one) => one(1, { account: "demo" })),
    ]);
    const before = (await store.text()).length;
    const refusals = {
      nobody: /matches nobody/,
      "": /--force/,
      undefined: /--force/,
      demo: /41 clients.*--force/,
    };
    for (const [value, cause] of Object.entries(refusals)) {
      const runs = await Promise.all(
        ["forget", "export"].map((command) => store.run(command, "--id", `account=${value}`)),
      );
      for (const run of runs)
        expect(run).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(cause) });
    }
    expect(await store.text()).toHaveLength(before);

    expect((await store.run("forget", "--id", "account=demo", "--force")).stdout).toContain(
      "Removed 41 pings",
    );
    const { id } = await (await store.serve()).send(client()(0, { account: "demo" }).payload);
    expect(idsOf(await store.records())).toEqual([...idsOf([unnamed, ...placeholders]), id].sort());
  });
}
