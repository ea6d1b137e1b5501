import { VERDICTS } from "../../../collector/analysis/changes/verdicts.js";
import { FLAG_NAMES, type FlagName, FLAGS } from "../../../collector/analysis/flags.js";
import { CHART_NAMES, type Look } from "../../../collector/card.js";
import { BOARDS_SCHEMA_ID, file, flag, list, name, record, type Schema, text } from "./parts.js";

const MAX_CARDS = 100;

/** The flags whose one value is a list with commas. */
const LISTED_FLAGS: readonly string[] = ["steps", "versions"];

const oneOrMore = (description: string, item: Schema = { type: "string" }): Schema => ({
  description,
  type: ["string", "array"],
  items: item,
  minItems: 1,
  if: { type: "string" },
  then: item,
});

const title = (description: string): Schema => ({ ...text(description), minLength: 1, maxLength: 200 });

const limit = (side: string): Schema => ({
  type: ["number", "string"],
  description: `Fires when the measure is ${side} this, as in 100, 800ms, 2MiB or 5%.`,
});

function flagSchema(key: FlagName): Schema {
  const { takes, repeats, help } = FLAGS[key];
  const description = `As --${key} of glean query: ${help}.`;
  if (repeats || LISTED_FLAGS.includes(key)) return oneOrMore(description);
  if (key === "top") return { type: ["integer", "string"], description };
  return takes ? text(description) : flag(description);
}

export function boardsSchema(): Schema {
  const look: Record<keyof Look, Schema> = {
    title: title("The card's heading, and the name of its alert."),
    about: text("A sentence under the title."),
    chart: { enum: CHART_NAMES, description: "By default, the chart that fits the answer." },
    measures: list("The columns to draw. By default, the usual ones for the question."),
    wide: flag("Whether the card takes a whole row of the page."),
    empty: text("What to say when the answer has no rows."),
  };
  const alert = record({
    measure: text("The column of the answer to watch, such as events or p95."),
    above: limit("greater than"),
    below: limit("less than"),
    verdict: oneOrMore("For changes: fires when any row has one of these verdicts.", { enum: VERDICTS }),
  });
  const card = record(
    {
      ...look,
      what: text("A metric's name, or a question such as clients, funnel or changes."),
      ...Object.fromEntries(FLAG_NAMES.map((key) => [key, flagSchema(key)])),
      alert,
    },
    ["title", "what"],
  );
  return file(
    BOARDS_SCHEMA_ID,
    name("[A-Za-z0-9][A-Za-z0-9_-]*", 60, 'the name of a board is made of letters, digits, "_" and "-"'),
    record(
      {
        title: title("The board's heading. By default, its name."),
        about: text("A sentence under the title."),
        cards: { ...list("The board's cards, in order.", card), minItems: 1, maxItems: MAX_CARDS },
      },
      ["cards"],
    ),
  );
}
