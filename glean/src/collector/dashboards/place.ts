// Where the reader is. All of it is in the address, so a reload, the back button and a shared link all work.
import { splitCondition } from "../analysis/conditions.js";
import { isWithinPing, TIME_DIMENSIONS } from "../analysis/dimensions.js";
import type { Wording } from "../analysis/question.js";

/** These go with the reader from page to page, and so do the filters that apply to a whole ping. */
const SCOPE = ["app", "from", "to", "last", "time-zone", "unit", "automation", "every"];

/** An empty value takes the parameter away. */
export type Change = Record<string, string | string[]>;

const current = (): URLSearchParams => new URLSearchParams(location.hash.slice(1));

export const chosen = (name: string): string | undefined => current().get(name) || undefined;
export const allChosen = (name: string): string[] => current().getAll(name);

function changed(parameters: URLSearchParams, change: Change): string {
  for (const [name, values] of Object.entries(change)) {
    parameters.delete(name);
    for (const value of [values].flat()) if (value) parameters.append(name, value);
  }
  return `#${parameters}`;
}

export function go(change: Change): void {
  location.hash = changed(current(), change);
}

/** Changes the address without drawing the page again, or adding to the history. */
export function remember(change: Change): void {
  history.replaceState(history.state, "", changed(current(), change));
}

export const dimensionOf = (filter: string): string => splitCondition(filter)?.dimension ?? filter;

const travels = ([name, value]: [string, string]): boolean =>
  name === "where" ? !isWithinPing(dimensionOf(value)) : SCOPE.includes(name);

/** The address of another page, with the same range and with the filters that apply there too. */
export function addressOf(page: Change): string {
  return changed(new URLSearchParams([...current()].filter(travels)), page);
}

/** This page, narrowed. Each filter takes the place of others on its dimension, which it would otherwise widen. */
export function addressWithFilters(filters: string[]): string {
  const dimensions = filters.map(dimensionOf);
  const others = allChosen("where").filter((filter) => !dimensions.includes(dimensionOf(filter)));
  return changed(current(), { where: [...others, ...filters] });
}

/** By application and page, what the reader last chose there, such as a funnel's steps. */
const choicesByPage = new Map<string, [string, string][]>();
const keyOf = (address: URLSearchParams, page: string | null): string =>
  JSON.stringify([address.getAll("app"), page]);

export function keepChoices(leftAddress: string): void {
  const left = new URLSearchParams(new URL(leftAddress).hash.slice(1));
  choicesByPage.set(
    keyOf(left, left.get("page")),
    [...left].filter((pair) => pair[0] !== "page" && !travels(pair)),
  );
}

/** The address of a page as the reader left it, within the present range and filters. */
export function addressOfTab(page: string): string {
  const address = new URLSearchParams(addressOf({ page }).slice(1));
  if (page === chosen("page")) return location.hash;
  for (const [name, value] of choicesByPage.get(keyOf(address, page)) ?? []) address.append(name, value);
  return `#${address}`;
}

/** The dimension along which charts run. A range of one day or less has its hours. */
export function timeStep(): string {
  const isShort = chosen("last")?.endsWith("h") || (chosen("from") && chosen("from") === chosen("to"));
  return TIME_DIMENSIONS.find((name) => name === chosen("every")) ?? (isShort ? "hour" : "day");
}

/** A question within the chosen range and filters. Its own conditions hold besides, and its own range and unit instead. */
export function scoped<Question extends Wording>(question: Question): Question {
  const [from, to, last] = ["from", "to", "last"].map(chosen);
  return {
    ...question,
    app: question.app ?? allChosen("app"),
    ...(!question.from && !question.to && !question.last && { from, to, last }),
    "time-zone": chosen("time-zone"),
    unit: question.unit ?? chosen("unit"),
    where: [...allChosen("where"), ...(question.where ?? [])],
    automation: !!chosen("automation"),
  };
}
