// Made-up clients of two versions. They differ widely in how often they come, how much they do and how fast they are.
import { judge } from "../../src/collector/analysis/changes/judge.ts";

export function randomSource(seed) {
  const uniform = () => {
    let mixed = Math.imul((seed = (seed + 0x9e3779b9) | 0) ^ (seed >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (((mixed ^ (mixed >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  function poisson(mean) {
    if (mean > 30) return Math.max(0, Math.round(mean + Math.sqrt(mean) * normal()));
    let count = 0;
    for (let left = uniform() * Math.exp(mean); left > 1; left *= uniform()) count++;
    return count;
  }
  return { uniform, poisson, skewed: (spread) => Math.exp(spread * normal()) };
}

/** How often a typical client adds to each counter in a day: from hardly ever to all the time. */
export const COUNTERS = Object.fromEntries(
  Array.from({ length: 20 }, (_, n) => [`count_${n}`, 0.002 * 1.6 ** n]),
);
export const TIMINGS = ["load", "search", "save", "draw", "start"];

const bucketOf = (nanoseconds) => Math.floor(2 ** (Math.floor(8 * Math.log2(nanoseconds)) / 8));

/** Each client is a list of its active days. `slowdown` multiplies the timing `load`. */
export function simulateVersion(random, { clients, days, slowdown = 1 }) {
  const fleet = [];
  while (fleet.length < clients) {
    // Those who come often also do more, and a young version has seen mostly those.
    const zeal = random.skewed(1);
    const activeDays = Array.from({ length: days }, (_, day) => day).filter(
      () => random.uniform() < zeal / (zeal + 1.5),
    );
    if (!activeDays.length) continue;
    const isRunaway = random.uniform() < 0.002;
    const habits = Object.entries(COUNTERS).map(([name, usual]) => [
      name,
      usual * zeal * random.skewed(0.7) * (isRunaway ? 300 : 1),
    ]);
    const slowness = random.skewed(0.35) * (isRunaway ? 100 : 1);
    const sample = (name) =>
      bucketOf(
        2e8 *
          slowness *
          random.skewed(0.5) *
          (random.uniform() < 0.01 ? 20 : 1) *
          (name === "load" ? slowdown : 1),
      );
    fleet.push(
      activeDays.map((day) => {
        const mood = random.skewed(0.5);
        const samples = 1 + random.poisson(Math.min(2 * zeal, 10));
        return {
          day,
          counts: habits.map(([, habit]) => random.poisson(habit * mood)),
          timings: TIMINGS.map((name) => Array.from({ length: samples }, () => sample(name))),
        };
      }),
    );
  }
  return fleet;
}

const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

/** What the database does: `figures` are pairs of a client's figure and its weight. */
function toBands(figures, magnitudeOf) {
  return figures.map(([figure, weight]) => ({
    magnitude: Math.floor(magnitudeOf(figure)),
    clients: 1,
    weight,
    weightSquared: weight ** 2,
    amount: weight * figure,
    amountByWeight: weight ** 2 * figure,
    amountSquared: (weight * figure) ** 2,
  }));
}

function sidesOf(fleet) {
  const everyone = {
    clients: fleet.length,
    weight: total(fleet.map((days) => days.length)),
    weightSquared: total(fleet.map((days) => days.length ** 2)),
  };
  const counters = Object.keys(COUNTERS).map((_, at) => {
    const figures = fleet.map((days) => [
      total(days.map(({ counts }) => counts[at])) / days.length,
      days.length,
    ]);
    const daysHeld = total(fleet.map((days) => days.filter(({ counts }) => counts[at]).length));
    return {
      everyone,
      daysHeld,
      bands: toBands(
        figures.filter(([figure]) => figure),
        Math.log,
      ),
    };
  });
  const timings = TIMINGS.map((_, at) => {
    const samples = fleet.map((days) => days.flatMap(({ timings }) => timings[at]));
    return {
      everyone,
      bands: toBands(
        samples.map((own) => [total(own.map(Math.log1p)) / own.length, 1]),
        Number,
      ),
    };
  });
  return [...counters, ...timings];
}

/** The findings on two simulated versions, by the metric's name. */
export function reportOn(older, newer) {
  const [before, after] = [sidesOf(older), sidesOf(newer)];
  const names = [...Object.keys(COUNTERS), ...TIMINGS];
  const findings = judge(
    names.map((name, at) => ({
      ...(name in COUNTERS ? { scale: "count" } : { scale: "level", lowerIsBetter: true }),
      before: before[at],
      after: after[at],
    })),
  );
  return Object.fromEntries(names.map((name, at) => [name, findings[at]]));
}
