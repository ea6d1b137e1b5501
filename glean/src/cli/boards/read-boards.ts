// From the documents of boards files to boards, with all that is wrong with them.
import type { Board, BoardCard } from "../../collector/boards/board.js";
import { FLAG_NAMES, FLAGS } from "../../collector/analysis/flags.js";
import type { Definitions } from "../definitions/model.js";
import { describeViolations } from "../definitions/violations.js";
import type { Document, Mapping } from "../definitions/yaml/document.js";
import { findTypingSlip } from "../definitions/yaml/typing-slips.js";
import { type Diagnostic, errorAt, type Located } from "../diagnostics/diagnostic.js";
import { describeLocation, type Location } from "../diagnostics/source.js";
import { quote } from "../diagnostics/wording.js";
import { validateBoards } from "./boards.validator.js";
import { checkCard } from "./check-card.js";

interface WrittenBoard extends Partial<Pick<Board, "title" | "about">> {
  cards: Mapping[];
}

/** The boards may be used only if none of the diagnostics is an error. */
export function readBoards(definitions: Definitions): { boards: Board[]; diagnostics: Diagnostic[] } {
  const boards: Board[] = [];
  const diagnostics: Diagnostic[] = [];
  const places = new Map<string, Location>();
  for (const document of definitions.boardFiles) {
    const faults = findFaultsOfForm(document);
    diagnostics.push(...faults);
    if (faults.length) continue;
    for (const [name, written] of Object.entries(document.root as Record<string, WrittenBoard>)) {
      if (name === "$schema" || name === "no_lint") continue;
      const [place, earlier] = [document.locate([name], "key"), places.get(name)];
      if (earlier)
        diagnostics.push(
          errorAt(
            place,
            "the board is defined twice",
            `it is first defined at ${describeLocation(earlier)}`,
            name,
          ),
        );
      places.set(name, earlier ?? place);

      const board = {
        name,
        title: written.title ?? name,
        about: written.about,
        cards: written.cards.map(toCard),
      };
      boards.push(board);
      diagnostics.push(...checkBoard(board, document, definitions));
    }
  }
  return { boards, diagnostics };
}

function findFaultsOfForm(document: Document): Located[] {
  const violations = describeViolations(validateBoards(document.root), ["a board"]).map(
    ({ path, part, message, help }) => {
      const location = document.locate(path, part);
      return findTypingSlip(location) ?? errorAt(location, message, help, path[0]);
    },
  );
  const repeats = document.repeatedKeys.map(({ name, location, earlier }) =>
    errorAt(
      location,
      `${quote(name)} is written twice, so its earlier value is lost`,
      `that one is at ${describeLocation(earlier)}`,
    ),
  );
  return [...violations, ...repeats].sort((a, b) => a.location.offset - b.location.offset);
}

/** YAML lets a list of one be written as its item, and a list with commas as a list. */
function toCard(written: Mapping): BoardCard {
  const card = { ...written };
  for (const flag of FLAG_NAMES.filter((key) => key in card && FLAGS[key].takes)) {
    const values = [card[flag]].flat().map(String);
    card[flag] = FLAGS[flag].repeats ? values : values.join(",");
  }
  const alert = written.alert as Mapping | undefined;
  if (alert?.verdict) card.alert = { ...alert, verdict: [alert.verdict].flat() };
  return card as unknown as BoardCard;
}

function checkBoard({ name, cards }: Board, document: Document, definitions: Definitions): Diagnostic[] {
  return cards.flatMap((card, position) => {
    const findings = checkCard(card, definitions);
    if (card.alert && cards.slice(0, position).some(({ title, alert }) => alert && title === card.title)) {
      findings.push({
        path: ["title"],
        message: "an earlier alert of this board has the same title",
        help: "an alert is known by its title, so give each its own",
      });
    }
    return findings.map(({ path, severity = "error", ...words }) => {
      const whole = [name, "cards", position, ...path];
      // An entry of a list may have been written without the list.
      const isBare = typeof path.at(-1) === "number" && !Array.isArray(document.valueAt(whole.slice(0, -1)));
      return {
        severity,
        location: document.locate(isBare ? whole.slice(0, -1) : whole),
        subject: name,
        ...words,
      };
    });
  });
}
