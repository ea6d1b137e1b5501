// The rules of belonging, on more histories than whole commands have time for. Set `SEEDS=500` to try more.
import { expect, test } from "vitest";
import { Erasures } from "../../src/collector/people/erasures.js";
import { search } from "../../src/collector/people/search.js";
import { randomHistory, REGULARS } from "./random-history.js";

const identifiers = { unit: "account", metrics: ["app.account"], extras: [["app.ordered", "buyer"]] };
const seeds = Array.from({ length: Number(process.env.SEEDS ?? 25) }, (_, at) => at + 1);

test.each(seeds)("history %i: each account in turn takes its own data with it, and no more", async (seed) => {
  const { stored, events } = randomHistory(seed);
  const erasures = new Erasures();
  const original = stored.map((record) => JSON.stringify(record));
  let lines = original;
  const archive = { erasures, lines: () => lines };
  const notesIn = (texts) => [...new Set(texts.join().match(/note-[\d-]+\./g))].sort();

  let remaining = events;
  for (const value of REGULARS) {
    erasures.add((await search(archive, { identifiers, value }, false)).erasure);
    lines = lines.flatMap((line) => erasures.spare(line) ?? []);
    remaining = remaining.filter(({ owner }) => owner !== value);
    expect(notesIn(lines), value).toEqual(remaining.map(({ note }) => note).sort());
    expect(lines.join()).not.toContain(value);
  }
  // Each line of a backup is cleaned by itself, with no help from the others.
  expect(notesIn(original.flatMap((line) => erasures.spare(line) ?? []))).toEqual(notesIn(lines));
});
