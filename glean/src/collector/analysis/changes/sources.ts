// What a release report looks at. Each source is many metrics that are measured alike.
import type { ValueKind } from "../../../core/metric-types.js";
import { ERROR_PREFIX } from "../../payload.js";
import { rowOfSection, sampleUnit } from "../../sections.js";
import { isScaledUnit, NANOSECONDS_IN } from "../../units.js";
import { allOf, type Sighting } from "../engine.js";
import type { Inquiry } from "../inquiry.js";
import { EXCEPTION, VITAL } from "../site/facts.js";
import { type Events, findEvents } from "../site/relations.js";
import { vitalSamples } from "../site/vitals.js";
import { mostFrequent } from "../subject.js";
import type { Scale } from "./tally.js";
import type { Kind } from "./verdicts.js";

const PER_DAY = "per day";

/** One row of the report. */
export interface Series {
  /** As the report names it. */
  title: string;
  /** The metric whose definition says which ping counts. */
  metric?: string;
  unit?: string;
  lowerIsBetter?: boolean;
}

export interface Source {
  kind: Kind;
  scale: Scale;
  /** The metrics or events that it reads. */
  names: string[];
  relation(names: string[]): string;
  /** A select list that gives `series`, `amount` and, unless the scale is `count`, the `size` that it is divided by. */
  columns: string;
  condition?: string;
  /** Its metrics outlive their pings, so each ping repeats what the earlier ones held. */
  isRepeated?: boolean;
  /** Each stored series with each ping that holds it. It is absent where series are named by what pings say. */
  strands?: { series: string; ping: string }[];
  describe(series: string): Series;
}

interface Known {
  name: string;
  type: string;
  sightings: Sighting[];
}

const isErrorCounter = (name: string): boolean => name.startsWith(`${ERROR_PREFIX}invalid_`);

export async function findSources(inquiry: Inquiry): Promise<Source[]> {
  const known = await findMetrics(inquiry);
  const stored = known.filter(({ sightings }) => sightings.length).map(({ name }) => name);
  // The mean of people's account numbers means nothing.
  const isIdentifier = (name: string): boolean =>
    !!inquiry.declarations?.metrics.get(name)?.identifies?.some(({ extra }) => !extra);
  const ordinary = known.filter(
    ({ name }) => name !== VITAL && name !== EXCEPTION && !isErrorCounter(name) && !isIdentifier(name),
  );
  const sources = [
    ...ofMetrics(inquiry, ordinary),
    ofErrors(inquiry, stored.filter(isErrorCounter)),
    ...(stored.includes(EXCEPTION) ? ofExceptions(inquiry) : []),
    ...(stored.includes(VITAL) ? [ofVitals(inquiry, await findEvents(inquiry, VITAL))] : []),
  ];
  return sources.filter(({ names }) => names.length);
}

/** All that is declared or stored, each with the one type that it is counted as. */
async function findMetrics({ dataset, declarations }: Inquiry): Promise<Known[]> {
  const byName = new Map(
    [...(declarations?.metrics.keys() ?? [])].map((name): [string, Sighting[]] => [name, []]),
  );
  for (const sighting of await dataset.sightings())
    byName.set(sighting.name, [...(byName.get(sighting.name) ?? []), sighting]);
  return [...byName].map(([name, sightings]) => ({
    name,
    type: declarations?.metrics.get(name)?.type ?? mostFrequent(sightings)!.type,
    sightings,
  }));
}

function ofMetrics(inquiry: Inquiry, known: Known[]): Source[] {
  const { dataset, declarations, sql } = inquiry;
  const values = (names: string[]): string => dataset.metrics(inquiry.scope(names));
  const [minimum, count] = sql.eachPair("bucket_minimums", "bucket_counts");
  const buckets = (names: string[]): string =>
    `SELECT *, ${minimum} AS sampled, ${count} AS times FROM (${values(names)})`;

  type Way = Pick<Source, "scale" | "relation" | "columns" | "condition">;
  const ways: [ValueKind[], Way][] = [
    [
      ["count"],
      {
        scale: "count",
        relation: values,
        columns: "CAST(value AS DOUBLE) AS amount",
        condition: "value > 0",
      },
    ],
    [
      ["event"],
      {
        scale: "count",
        relation: (names) => dataset.events(inquiry.scope(names)),
        columns: `${SAMPLED} AS amount`,
      },
    ],
    [
      ["distribution"],
      {
        scale: "level",
        relation: buckets,
        columns:
          "ln(1 + CAST(sampled AS DOUBLE)) * CAST(times AS DOUBLE) AS amount, CAST(times AS DOUBLE) AS size",
        condition: "sampled >= 0 AND times > 0",
      },
    ],
    [
      ["quantity", "timespan"],
      {
        scale: "level",
        relation: values,
        columns: `ln(1 + CAST(value AS DOUBLE) * ${toFinestUnit(inquiry, known)}) AS amount, 1e0 AS size`,
        condition: "value >= 0",
      },
    ],
    [
      ["rate"],
      {
        scale: "ratio",
        relation: values,
        columns: "CAST(value AS DOUBLE) AS amount, CAST(denominator AS DOUBLE) AS size",
        condition: "value >= 0 AND denominator > 0",
      },
    ],
  ];
  const outlivesPing = ({ name, type }: Known): boolean =>
    type !== "event" && (declarations?.metrics.get(name)?.lifetime ?? "ping") !== "ping";

  return ways.flatMap(([kinds, way]) =>
    [false, true].map((isRepeated): Source => {
      const own = known.filter((one) => kinds.includes(kindOf(one)) && outlivesPing(one) === isRepeated);
      const byName = new Map(own.map((one) => [one.name, one]));
      const isEvent = kinds.includes("event");
      const ofOtherTypes = own
        .filter(({ type, sightings }) => !isEvent && sightings.some((one) => one.type !== type))
        .map(({ name, type }) => `NOT (name = ${sql.text(name)} AND type <> ${sql.text(type)})`);
      return {
        ...way,
        kind: isEvent ? "event" : "metric",
        names: [...byName.keys()],
        columns: `name AS series, ${way.columns}`,
        condition: allOf([way.condition, ...ofOtherTypes]),
        isRepeated,
        strands: own.flatMap(({ name, sightings }) =>
          [...new Set(sightings.map(({ ping }) => ping))].map((ping) => ({ series: name, ping })),
        ),
        describe: (name) => describeMetric(inquiry, byName.get(name)!),
      };
    }),
  );
}

/** How many events one stands for, where only some sessions send theirs. */
const SAMPLED = "CASE WHEN sample_rate > 0 AND sample_rate < 1 THEN 1e0 / sample_rate ELSE 1e0 END";

const kindOf = ({ type }: Known): ValueKind => rowOfSection(type).value;

/** The finest first. Versions may have declared a timespan in different units. */
const unitsOf = ({ sightings }: Known): [string, number][] =>
  [...NANOSECONDS_IN].filter(([unit]) => sightings.some((one) => one.unit === unit));

function toFinestUnit({ sql }: Inquiry, known: Known[]): string {
  const factors = known.flatMap((one) => {
    const [finest, ...others] = unitsOf(one);
    return others.map(
      ([unit, size]) => `WHEN name = ${sql.text(one.name)} AND unit = '${unit}' THEN ${size / finest![1]}e0`,
    );
  });
  return factors.length ? `CASE ${factors.join(" ")} ELSE 1e0 END` : "1e0";
}

function describeMetric({ declarations }: Inquiry, known: Known): Series {
  const declared = declarations?.metrics.get(known.name);
  const kind = kindOf(known);
  const timeOrSize = kind === "timespan" ? unitsOf(known)[0]?.[0] : sampleUnit(rowOfSection(known.type));
  // A definition's own word is never converted, so one that spells a unit of ours is left out.
  const word =
    declared?.unit && !isScaledUnit(declared.unit) && !["share", "points"].includes(declared.unit)
      ? declared.unit
      : undefined;
  return {
    title: known.name,
    metric: known.name,
    unit: kind === "count" || kind === "event" ? PER_DAY : kind === "rate" ? "share" : (timeOrSize ?? word),
    lowerIsBetter: declared?.lowerIsBetter ?? (timeOrSize ? true : undefined),
  };
}

function ofErrors(inquiry: Inquiry, names: string[]): Source {
  return {
    kind: "error",
    scale: "count",
    names,
    relation: () => inquiry.dataset.metrics(inquiry.scope(names)),
    columns: "label AS series, CAST(value AS DOUBLE) AS amount",
    condition: "type = 'labeled_counter' AND value > 0",
    describe: (metric) => ({ title: `errors[${metric}]`, metric, unit: PER_DAY, lowerIsBetter: true }),
  };
}

/** All together, and by type. Not by place, which differs from one build to the next. */
function ofExceptions(inquiry: Inquiry): Source[] {
  const source = (series: string, title: (type: string) => string): Source => ({
    kind: "exception",
    scale: "count",
    names: [EXCEPTION],
    relation: (names) => inquiry.dataset.events(inquiry.scope(names)),
    columns: `${series} AS series, site_value * ${SAMPLED} AS amount`,
    describe: (type) => ({ title: title(type), unit: PER_DAY, lowerIsBetter: true }),
  });
  return [source("name", () => "exceptions"), source("site_kind", (type) => `exceptions[${type}]`)];
}

function ofVitals(inquiry: Inquiry, events: Events): Source {
  return {
    kind: "vital",
    scale: "level",
    names: [VITAL],
    relation: () => vitalSamples(inquiry, events),
    columns: "vital AS series, ln(1e0 + site_value) AS amount, 1e0 AS size",
    describe: (vital) => ({
      title: `vitals[${vital}]`,
      unit: vital === "CLS" ? undefined : "millisecond",
      lowerIsBetter: true,
    }),
  };
}
