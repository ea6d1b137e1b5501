// `glean query exceptions`.
import { type Cell, measures, type Table } from "../answer.js";
import { SITE_DIMENSIONS } from "../dimensions.js";
import type { Inquiry } from "../inquiry.js";
import { CLIENTS, groupBy, list } from "../sql.js";
import { EXCEPTION } from "./facts.js";
import { findFaults, versionFolder } from "./faults.js";
import { noteFlaws } from "./flaws.js";
import { findEvents, splitAlsoBy, withAskedVisits } from "./relations.js";
import { resolveFrames } from "./source-maps.js";

export async function exceptions(asked: Inquiry): Promise<Table> {
  const inquiry = splitAlsoBy(asked, ["type", "place"]);
  inquiry.allowWithinPing(["extra", "type", "place", ...SITE_DIMENSIONS]);
  inquiry.refuse("compare");
  const { dataset, groups, question, sql } = inquiry;
  const events = await findEvents(inquiry, EXCEPTION);
  await noteFlaws(inquiry, events, "exception", [
    ["site_frame IS NULL", "The stack is missing or cannot be read in %. Their place is null."],
    [
      `site_page IS NULL AND ${sql.lookUp("extra", "url")} <> ''`,
      "The URL cannot be read in %. Their page is null.",
    ],
  ]);
  const faults = await findFaults(inquiry, events);
  const thrown = `SELECT *, site_page AS page FROM (${dataset.events(inquiry.scope([EXCEPTION]))})`;
  const relation = faults.placed(await withAskedVisits(inquiry, thrown));
  const facts = inquiry.facts(relation, "client, site_value, version, extra, turn", events.condition);

  const ofLatest = (text: string): string => `argMax(coalesce(${text}, ''), turn)`;
  const details = question.wording.stack
    ? [sql.lookUp("extra", "frames"), sql.lookUp("extra", "message"), "version"]
    : [];
  const table = await inquiry.table(
    `SELECT ${list(groups, "sum(site_value)", CLIENTS, details.map(ofLatest))} FROM (${facts}) ${groupBy(groups)}`,
    measures(["events", "clients", ...(details.length ? ["stack", "message", "version"] : [])]),
  );

  const [typeAt, placeAt] = ["type", "place"].map((name) => question.by.indexOf(name));
  const width = groups.length + 2;
  const latest = details.length
    ? latestOf(
        inquiry,
        table.rows.map((row) => row.slice(width)),
      )
    : [];
  return {
    columns: [
      ...table.columns.slice(0, width),
      ...measures(["first_version", ...(details.length ? ["stack", "message"] : [])]),
    ],
    rows: table.rows.map((row, at) => [
      ...row.slice(0, width),
      faults.firstVersion(row[typeAt!], row[placeAt!]),
      ...(latest[at] ?? []),
    ]),
  };
}

/** From rows of frames, a message and a version, makes rows of a resolved stack and the message. */
function latestOf({ question, notes }: Inquiry, rows: Cell[][]): Cell[][] {
  const stacks = rows.map(([frames, , version]) =>
    String(frames)
      .split("\n")
      .map((text) => ({ version: versionFolder(version || null), text })),
  );
  const resolved =
    question.sourceMaps === undefined ? undefined : resolveFrames(question.sourceMaps, stacks.flat());
  notes.push(...(resolved?.notes ?? []));
  let next = 0;
  return stacks.map((frames, at) => [
    frames.map(({ text }) => resolved?.places[next++] ?? text).join("\n") || null,
    rows[at]![1] || null,
  ]);
}
