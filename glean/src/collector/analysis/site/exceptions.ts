// `glean query exceptions`.
import { type Cell, measures, type Table } from "../answer.js";
import { FAULT_DIMENSIONS } from "../dimensions.js";
import type { Inquiry } from "../inquiry.js";
import { CLIENTS, groupBy, list } from "../sql.js";
import { EXCEPTION } from "./facts.js";
import { type Faults, findFaults, versionFolder } from "./faults.js";
import { NO_PAGE, noteFlaws } from "./flaws.js";
import { findEvents, splitAlsoBy, withAskedVisits } from "./relations.js";
import { resolveFrames } from "./source-maps.js";

/** Writes the question's notes. Gives what answers it, and any other that differs only in its rows. */
export async function prepareExceptions(inquiry: Inquiry): Promise<(asked: Inquiry) => Promise<Table>> {
  const events = await findEvents(inquiry, EXCEPTION);
  await noteFlaws(inquiry, events, [
    [
      "site_frame IS NULL",
      (some) => `The stack is missing or cannot be read in ${some}, so the place is unknown there.`,
    ],
    ["site_page IS NULL AND site_has_url = 1", NO_PAGE[1]],
  ]);
  const faults = await findFaults(inquiry, events);
  const thrown = `SELECT *, site_page AS page FROM (${inquiry.dataset.events(inquiry.scope([EXCEPTION]))})`;
  const relation = faults.placed(await withAskedVisits(inquiry, thrown));
  return (asked) =>
    count(
      splitAlsoBy(asked, FAULT_DIMENSIONS),
      `SELECT * FROM (${relation}) WHERE ${events.condition}`,
      faults,
    );
}

export const exceptions = async (inquiry: Inquiry): Promise<Table> =>
  (await prepareExceptions(inquiry))(inquiry);

async function count(inquiry: Inquiry, relation: string, faults: Faults): Promise<Table> {
  const { groups, question } = inquiry;
  const details = question.wording.stack ? ["site_stack", "site_message", "version"] : [];
  const facts = inquiry.facts(relation, list("client, site_value, turn", details));
  const ofLatest = details.map((column) => `argMax(coalesce(${column}, ''), turn)`);
  const { columns, rows } = await inquiry.table(
    `SELECT ${list(groups, "sum(site_value)", CLIENTS, ofLatest)} FROM (${facts}) ${groupBy(groups)}`,
    measures(["events", "clients", ...details]),
  );

  const width = columns.length - details.length;
  const [typeAt, placeAt] = FAULT_DIMENSIONS.map((name) => question.by.indexOf(name));
  const latest = latestOf(inquiry, details.length ? rows.map((row) => row.slice(width)) : []);
  return {
    columns: [
      ...columns.slice(0, width),
      ...measures(["first_version", ...(details.length ? ["stack", "message"] : [])]),
    ],
    rows: rows.map((row, at) => [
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
      // The top frame is the place, which has had its note.
      .map((text, depth) => ({ version: versionFolder(version || null), text, isQuiet: !depth })),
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
