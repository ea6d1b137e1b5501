// The clients of one version, summed up so that neither they nor their number has to leave the database.

/**
 * How a client's figure is made. A `count` is an amount per active day, and weighs as much as the client has such
 * days. A `level` is the mean of ln(1 + sample), and a `ratio` is a numerator over its denominator; both weigh 1.
 * All three have the same expectation after two days as after twenty, which a logarithm of a total would not.
 */
export type Scale = "count" | "level" | "ratio";

/** Some clients' weights. */
export interface Crowd {
  clients: number;
  weight: number;
  weightSquared: number;
}

/** Clients whose figures have one order of magnitude. */
export interface Band extends Crowd {
  /** The whole part of the figure on a logarithmic scale, which a level is on already. A count of 0 has none. */
  magnitude: number | null;
  /** The sum of weight × figure. */
  amount: number;
  /** The sum of weight² × figure. */
  amountByWeight: number;
  /** The sum of (weight × figure)². */
  amountSquared: number;
}

export interface Estimate {
  mean: number;
  /** Of `mean`, with clients as the independent unit. */
  variance: number;
}

const MAX_OUTLIERS = 10;
const CLIENTS_PER_OUTLIER = 100;

const FIGURE_AT: Record<Scale, (magnitude: number) => number> = {
  count: Math.exp,
  level: Number,
  ratio: Math.expm1,
};

export function sumOf<Item>(items: Item[], amount: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + amount(item), 0);
}

export const crowdOf = (crowds: Crowd[]): Crowd => ({
  clients: sumOf(crowds, ({ clients }) => clients),
  weight: sumOf(crowds, ({ weight }) => weight),
  weightSquared: sumOf(crowds, ({ weightSquared }) => weightSquared),
});

/** The band of a crowd in which everyone has the same figure. */
function allAt(figure: number, crowd: Crowd, magnitude: number | null): Band {
  return {
    ...crowd,
    magnitude,
    amount: crowd.weight * figure,
    amountByWeight: crowd.weightSquared * figure,
    amountSquared: crowd.weightSquared * figure ** 2,
  };
}

/** Adds the clients of `everyone` that are in no band, as having counted nothing. */
export function withSilent(bands: Band[], everyone: Crowd): Band[] {
  const heard = crowdOf(bands);
  const silent = {
    clients: everyone.clients - heard.clients,
    weight: everyone.weight - heard.weight,
    weightSquared: everyone.weightSquared - heard.weightSquared,
  };
  return [...bands, allAt(0, silent, null)];
}

/**
 * Gives the function that draws in the few clients who lie far from all others, so that none of them can make a
 * change or hide one. The bounds come from both versions together, and so favour neither.
 */
export function outlierTamer(both: Band[], scale: Scale): (bands: Band[]) => Band[] {
  const rising = both
    .filter(({ magnitude }) => magnitude !== null)
    .sort((a, b) => a.magnitude! - b.magnitude!);
  const outliers = Math.min(MAX_OUTLIERS, Math.ceil(crowdOf(rising).clients / CLIENTS_PER_OUTLIER));
  const firstOrdinary = (bands: Band[]): number => {
    let passed = 0;
    return bands.find(({ clients }) => (passed += clients) > outliers)?.magnitude ?? NaN;
  };
  // A whole order of magnitude is left free on each side. Only a level can lie far below the others.
  const ceiling = firstOrdinary(rising.toReversed()) + 2;
  const floor = scale === "level" ? firstOrdinary(rising) - 1 : -Infinity;
  return (bands) =>
    bands.map((band) => {
      const { magnitude } = band;
      if (magnitude === null) return band;
      if (magnitude >= ceiling) return allAt(FIGURE_AT[scale](ceiling), band, ceiling);
      return magnitude < floor ? allAt(floor, band, floor) : band;
    });
}

/** The weighted mean, and its variance by the delta method. */
export function estimate(bands: Band[]): Estimate {
  const { clients, weight, weightSquared } = crowdOf(bands);
  const mean = sumOf(bands, ({ amount }) => amount) / weight;
  const residuals =
    sumOf(bands, ({ amountSquared, amountByWeight }) => amountSquared - 2 * mean * amountByWeight) +
    mean ** 2 * weightSquared;
  return { mean, variance: ((Math.max(0, residuals) / weight ** 2) * clients) / (clients - 1) };
}
