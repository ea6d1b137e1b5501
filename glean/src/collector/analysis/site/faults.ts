// A fault is an exception's type and place. Its place may have another frame in each version.
import { groupOf } from "../answer.js";
import type { Inquiry } from "../inquiry.js";
import type { Events } from "./relations.js";
import { resolveFrames } from "./source-maps.js";

/** The combinations of version, type and frame that are looked at. */
const MAX_SIGHTINGS = 10_000;
/** Of frames and their places, which go into a statement. ClickHouse takes none of more than 256 KiB. */
const MAX_MAPPING_BYTES = 120_000;

const DOTTED_VERSION = /^v?\d+(\.\d+)+/;

interface Sighting {
  version: string | null;
  firstArrival: number;
}

export interface Faults {
  /** Gives a relation of exceptions the columns `type` and `place`. */
  placed(relation: string): string;
  firstVersion(type: unknown, place: unknown): string | null;
}

/** The SDK sends this for an application that gives no version. */
export const versionFolder = (version: unknown): string => String(version ?? "Unknown");

/** The lowest, as an old version's report may come last. Commit ids have no order, so theirs is that of arrival. */
function firstOf(sightings: Sighting[]): string | null {
  const known = sightings.filter(({ version }) => version !== null);
  const areNumbered = known.every(({ version }) => DOTTED_VERSION.test(version!));
  const numberOf = ({ version }: Sighting): string =>
    areNumbered ? DOTTED_VERSION.exec(version!)![0].replace("v", "") : "";
  const inNumericOrder = new Intl.Collator("en-US", { numeric: true }).compare;
  known.sort(
    (one, other) => inNumericOrder(numberOf(one), numberOf(other)) || one.firstArrival - other.firstArrival,
  );
  return known[0]?.version ?? null;
}

/** Reads all exceptions up to the end of the range, since a fault may be older than the range. */
export async function findFaults(inquiry: Inquiry, { name, condition }: Events): Promise<Faults> {
  const { dataset, notes, question, sql } = inquiry;
  const history = inquiry.varied({ span: { until: question.span.until }, by: [], where: [] });
  const rows = await inquiry.rows(`
    SELECT version, site_kind, site_frame, min(arrived), count(CASE WHEN ${inquiry.isInRange} THEN 1 END) AS in_range
    FROM (${dataset.events(history.scope([name]))}) WHERE ${condition} AND ${history.isInRange}
    GROUP BY version, site_kind, site_frame ORDER BY in_range DESC, 4, 1, 2, 3 LIMIT ${MAX_SIGHTINGS + 1}`);
  if (rows.length > MAX_SIGHTINGS) {
    notes.push(
      'There are too many different exceptions to look at all. Some "first_version" may be too late, or null.',
    );
  }

  const frames = rows.map(([version, , frame, , inRange]) => ({
    version: versionFolder(version),
    text: String(frame ?? ""),
    isQuiet: !inRange,
  }));
  const resolved = question.sourceMaps === undefined ? undefined : resolveFrames(question.sourceMaps, frames);
  notes.push(...(resolved?.notes ?? []));

  const mapping = new Map<string, string>();
  const sightings = new Map<string, Sighting[]>();
  let bytes = 0;
  for (const [at, [version, type, frame, firstArrival, inRange]] of rows.entries()) {
    let place = resolved?.places[at];
    if (place && inRange) {
      const key = sql.text(`${version ?? ""}\n${frame}`);
      if (!mapping.has(key)) bytes += Buffer.byteLength(key + sql.text(place));
      if (bytes <= MAX_MAPPING_BYTES) mapping.set(key, sql.text(place));
      if (!mapping.has(key)) place = undefined;
    }
    const fault = groupOf([type!, place ?? frame!], 2);
    if (!sightings.has(fault)) sightings.set(fault, []);
    sightings.get(fault)!.push({ version: version as string | null, firstArrival: Number(firstArrival) });
  }
  if (bytes > MAX_MAPPING_BYTES)
    notes.push("There are too many frames to resolve all. The rarest stay as they were sent.");

  return {
    placed(relation) {
      if (!mapping.size) return `SELECT *, site_kind AS type, site_frame AS place FROM (${relation})`;
      const [key, place] = sql.eachPair("mapped_keys", "mapped_places");
      return `SELECT *, site_kind AS type, coalesce(nullIf(mapped_place, ''), site_frame) AS place
        FROM (${relation}) AS thrown LEFT JOIN (SELECT ${key} AS mapped_key, ${place} AS mapped_place
          FROM (SELECT [${[...mapping.keys()]}] AS mapped_keys, [${[...mapping.values()]}] AS mapped_places)) AS mapping
        ON coalesce(version, '') || ${sql.text("\n")} || site_frame = mapped_key`;
    },
    firstVersion: (type, place) => firstOf(sightings.get(groupOf([type, place] as string[], 2)) ?? []),
  };
}
