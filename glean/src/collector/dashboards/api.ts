// The collector's routes, as the pages use them.
import { toParameters } from "../analysis/address.js";
import type { Cell } from "../analysis/answer.js";
import type { Progress } from "../analysis/engine.js";
import type { Wording } from "../analysis/question.js";
import type { About, Report } from "../analysis/routes.js";
import type { Board } from "../boards/board.js";
import { allChosen, chosen } from "./place.js";

/** Menus are filled from answers this old at most. */
const MENU_LIFETIME_MS = 60_000;

export class RouteError extends Error {
  constructor(
    message: string,
    /** Absent if nothing answered. */
    readonly status?: number,
  ) {
    super(message);
  }
}

export async function get<Body>(address: string, signal?: AbortSignal): Promise<Body> {
  let response: Response;
  let text: string;
  try {
    response = await fetch(address, { signal });
    text = await response.text();
  } catch {
    throw new RouteError('The collector does not answer. Check that "glean serve" is running.');
  }
  const { ok, status, headers } = response;
  if (status === 401)
    throw new RouteError("The token has changed, as it does when the collector restarts.", status);
  if (!headers.get("Content-Type")?.includes("json"))
    throw new RouteError(`The server answered ${status}.`, status);
  const body = JSON.parse(text, (_, value) => (value?.digits ? BigInt(value.digits) : value));
  if (!ok) throw new RouteError(body.error, status);
  return body;
}

export const fetchAbout = (): Promise<About> => get("api/about");
export const fetchRevision = (): Promise<number> => get("api/revision");
export const fetchProgress = (): Promise<Progress | null> => get("api/progress");

export const queryAddress = (wording: Wording): string => `api/query?${toParameters(wording)}`;
export const fetchReportAt = get<Report>;
export const fetchReport = (wording: Wording, signal?: AbortSignal): Promise<Report> =>
  get(queryAddress(wording), signal);

const boardAddress = (name: string): string => `api/board?${new URLSearchParams({ name })}`;
export const fetchBoard = (name: string, signal: AbortSignal): Promise<Board> =>
  get(boardAddress(name), signal);
export const boardCardAddress = (name: string, index: number, app?: string): string =>
  `${boardAddress(name)}&${new URLSearchParams({ card: String(index), ...(app && { app }) })}`;

export type Row = Record<string, Cell>;

export const rowsOf = ({ columns, rows }: Report): Row[] =>
  rows.map((row) => Object.fromEntries(columns.map(({ name }, at) => [name, row[at]!])));

const menus = new Map<string, Promise<Row[]>>();

/** Rows from which to fill a menu. They cover all days, so that a choice does not vanish with the range. */
export function fetchMenu(question: Wording): Promise<Row[]> {
  const wording = { app: allChosen("app"), automation: !!chosen("automation"), ...question };
  const key = String(toParameters(wording));
  if (!menus.has(key)) {
    const rows = fetchReport(wording).then(rowsOf);
    menus.set(key, rows);
    rows.then(
      () => setTimeout(() => menus.delete(key), MENU_LIFETIME_MS),
      () => menus.delete(key),
    );
  }
  return menus.get(key)!;
}
