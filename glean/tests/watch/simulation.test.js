// The two promises of the release report. GLEAN_SIMULATED_REPORTS=500 gives the figures that the manual states.
import { expect, test } from "vitest";
import { randomSource, reportOn, simulateVersion } from "./simulation.js";

const FULL = Number(process.env.GLEAN_SIMULATED_REPORTS);
const TIMEOUT = { timeout: FULL ? 3_600_000 : 120_000 };

/** Of `runs` seeds, the share for whose report `isCounted` holds. The versions are three weeks and two days old. */
function shareOfReports(runs, [before, after], slowdown, isCounted) {
  let count = 0;
  for (let seed = 1; seed <= runs; seed++) {
    const random = randomSource(Math.imul(seed, 0x2545f491));
    const older = simulateVersion(random, { clients: before, days: 21 });
    const newer = simulateVersion(random, { clients: after, days: 2, slowdown });
    if (isCounted(reportOn(older, newer))) count++;
  }
  if (FULL) console.log(`${before} and ${after} clients, slowdown ${slowdown}: ${count} of ${runs}`);
  return count / runs;
}

const claimsChange = (report) =>
  Object.values(report).some(({ verdict }) => verdict !== "same" && verdict !== "too few");

test.for(
  FULL
    ? [
        [1000, 1000],
        [1000, 50],
        [100, 100],
      ]
    : [[100, 100]],
)(
  "where nothing differs, at most 5 reports in 100 claim a change, with %i and %i clients",
  TIMEOUT,
  (sizes) => expect(shareOfReports(FULL || 200, sizes, 1, claimsChange)).toBeLessThanOrEqual(0.05),
);

test("a slowdown of 10% is found 9 times in 10, with 1,000 clients a side", TIMEOUT, () => {
  const findsIt = ({ load }) => load.verdict === "worse";
  expect(shareOfReports(FULL || 20, [1000, 1000], 1.1, findsIt)).toBeGreaterThanOrEqual(0.9);
});
