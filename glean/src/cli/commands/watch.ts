import { checkAlerts, hasAlerts } from "../../collector/alerts/check.js";
import { explain } from "../../collector/alerts/wording.js";
import { printable } from "../../collector/analysis/formats.js";
import { readQuestion } from "../../collector/analysis/question.js";
import { Questioner } from "../../collector/analysis/questioner.js";
import { LiveDeclarations } from "../../collector/live-declarations.js";
import type { StoreChoice } from "../../collector/open-store.js";
import { countOf } from "../diagnostics/wording.js";
import { EXIT_FINDINGS, EXIT_USAGE, Failure } from "../failure.js";
import { loadDeclarations } from "../load-declarations.js";
import { print } from "../print.js";

interface WatchOptions extends StoreChoice {
  app?: string[];
}

/** Checks every alert once, as the collector does. */
export default async function watch(
  files: string[],
  { data, clickhouse, sourceMaps, app }: WatchOptions,
): Promise<number> {
  const declarations = await loadDeclarations(files, "Nothing was checked.", { withBoards: true });
  // A pipeline that has lost its boards file must not pass for ever.
  if (!hasAlerts(declarations)) {
    const cause = declarations.boards?.length
      ? 'No card of these boards has an alert. Give a card one, as in "alert: { measure: events, below: 1 }".'
      : "None of these files has a board. Name the boards file too, as in: glean watch metrics.yaml boards.yaml";
    throw new Failure(`Nothing was checked. ${cause}`, EXIT_USAGE);
  }
  const questioner = new Questioner({ data, clickhouse, sourceMaps }, new LiveDeclarations(declarations));
  const readings = await checkAlerts(declarations, async (wording) =>
    questioner.ask(readQuestion({ app, ...wording })),
  );
  questioner.close();

  const firing = readings.filter(({ isFiring }) => isFiring);
  for (const reading of firing) {
    print(`${printable(`Firing: ${reading.card} (board ${reading.board}): ${explain(reading, String)}`)}\n`);
  }
  print(`${firing.length} of ${countOf(readings.length, "alert")} firing.\n`);
  return firing.length ? EXIT_FINDINGS : 0;
}
