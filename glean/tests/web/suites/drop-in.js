/* global app */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { pipelineViolations } from "../../support/ping-schema.js";
import { root } from "../../support/requirements.js";
import { bundle, eventually, fixture } from "../site.js";
import { seededRounds } from "./drop-in-calls.js";

const SEEDS = { chromium: 1_000, firefox: 2_000 };
const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/;

/** What differs in every ping, by the row of the guide, with what takes the difference out. */
const ALWAYS_DIFFERING = {
  "`telemetry_sdk_build`": [/("telemetry_sdk_build":"|Glean\/)[\d.]+/g, "$1"],
  "`start_time`, `end_time`": [/("(?:start|end)_time":")[^"]+/g, "$1"],
  "UTC offset": [/-00:00"/g, '+00:00"'],
  "The extra `page_id`": [/,"page_id":"[^"]+"/g, ""],
  "`Date` header": [/("Date":")[^"]+/g, "$1"],
  "`Content-Length` header": [/,"Content-Length":"\d+"/g, ""],
};

/** What differs between any two runs. */
const CHANCE = [
  [RegExp(`((?:_id":"|/1/))${UUID.source}`, "g"), "$1"],
  [/(timestamp":"?)\d+/g, "$10"],
  [/127\.0\.0\.1:\d+/g, ""],
];

function comparable(ping) {
  const edits = [...Object.values(ALWAYS_DIFFERING), ...CHANCE];
  return JSON.parse(edits.reduce((text, edit) => text.replace(...edit), JSON.stringify(ping)));
}

/** The ping less all that it says of one metric, errors included. */
function without(ping, name) {
  const reviver = (key, value) => {
    const isEmpty = value && typeof value === "object" && !Object.keys(value).length;
    return key === `shop.${name}` || isEmpty || (key === "events" && name === "step") ? undefined : value;
  };
  return JSON.parse(JSON.stringify(ping), reviver);
}

function playRounds(rounds) {
  for (const { calls } of rounds) {
    for (const [metric, method, given, label] of calls) {
      const argument =
        given.date >= 0 ? new Date(given.date) : given.undefinedExtra ? { id: undefined } : given;
      (label ? app.shop[metric][label] : app.shop[metric])[method](argument);
    }
    app.pings.usage.submit("done");
  }
}

export function testDropIn({ startSite, engine }) {
  /** Does the same in the application built with Glean.js and with this package, and returns their pings. */
  async function pingsOfBoth(count, act, argument) {
    const results = [];
    for (const sdk of ["gleanjs5", "glean-telemetry"]) {
      const { open, serve } = await startSite();
      serve(
        "/app.js",
        await bundle(fixture("drop-in/app.ts"), { alias: { "@mozilla/glean": sdk }, absWorkingDir: root }),
      );
      const tab = await open("/");
      await tab.evaluate(act, argument);
      await eventually(async () => expect(await tab.evaluate(() => app.sent.length)).toBe(count));
      const pings = await tab.evaluate(() => app.sent);
      const order = ({ url, payload }) => url.split("/").at(-3) + `${payload.ping_info.seq}`.padStart(3, "0");
      results.push(pings.sort((one, other) => order(one).localeCompare(order(other))));
    }
    expect(results[1].flatMap(({ payload }) => pipelineViolations(payload))).toEqual([]);
    return results.map((pings) => pings.map(comparable));
  }

  test("an application written for Glean.js 5 sends the same pings unchanged", async () => {
    const [theirs, ours] = await pingsOfBoth(6, () => app.useEverything());
    // Glean.js sends its first ping before the application can set a debug tag.
    delete ours[0].headers["X-Debug-ID"];
    expect(ours).toEqual(theirs);
  });

  test("the same seeded calls give the same payloads, but for what the guide lists", async () => {
    const rounds = seededRounds(SEEDS[engine]);
    const [[, ...theirs], [, ...ours]] = await pingsOfBoth(
      rounds.length + 1,
      playRounds,
      structuredClone(rounds),
    );
    rounds.forEach(({ row, calls }, index) => {
      const oddMetric = row && calls.at(-1)[0];
      expect(without(ours[index], oddMetric), `ping ${index}`).toEqual(without(theirs[index], oddMetric));
      expect(isDeepStrictEqual(ours[index], theirs[index]), row ?? `ping ${index}`).toBe(!row);
    });

    const guide = readFileSync(join(root, "docs/guides/moving-from-gleanjs.md"), "utf8");
    const listed = Array.from(guide.matchAll(/^\| (.+?) +\|/gm), (match) => match[1]);
    const rows = [...Object.keys(ALWAYS_DIFFERING), ...rounds.flatMap(({ row }) => row ?? [])];
    expect(rows.filter((row) => !listed.includes(row))).toEqual([]);
  });
}
