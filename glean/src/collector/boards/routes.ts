// What `/api/board` gives. It is all that a reader's token may ask, so nothing in the request shapes a question.
import { Mistake, oneOf, unknownName } from "../analysis/mistakes.js";
import type { Wording } from "../analysis/question.js";
import { questionOf } from "../card.js";
import type { LiveDeclarations } from "../live-declarations.js";
import { quote } from "../quote.js";
import type { Board } from "./board.js";

export interface BoardPage extends Board {
  /** The files now have this mistake, and the board is their last good one. */
  problem?: string;
}

const READERS_PARAMETERS = ["name", "card", "format"];

export function findBoard(
  definitions: LiveDeclarations,
  parameters: URLSearchParams,
  isReader: boolean,
): BoardPage {
  const allowed = isReader ? READERS_PARAMETERS : [...READERS_PARAMETERS, "app"];
  for (const parameter of parameters.keys()) oneOf("parameter", parameter, allowed);
  const boards = definitions.current?.boards ?? [];
  const name = parameters.get("name") ?? "";
  const board = boards.find((one) => one.name === name);
  if (!board)
    throw unknownName(
      "board",
      name,
      boards.map((one) => one.name),
    );
  const lines = definitions.mistakes.map(({ file, line, column, message }) =>
    file ? `${file}:${line}:${column}: ${message}` : message,
  );
  return isReader || !lines.length ? board : { ...board, problem: lines.join("\n") };
}

/** The question of the card at the position `card`. `app` stands in only where the card names no application. */
export function cardQuestion({ name, cards }: Board, parameters: URLSearchParams): Wording {
  const position = parameters.get("card") ?? "";
  const card = /^\d+$/.test(position) && cards[Number(position)];
  if (!card)
    throw new Mistake(`The board ${quote(name)} has no card ${quote(position)}. Load the page again.`);
  return { ...(parameters.has("app") && { app: parameters.getAll("app") }), ...questionOf(card) };
}
