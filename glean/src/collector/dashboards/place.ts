// Where the reader is. All of it is in the address, so a reload, the back button and a shared link all work.
import { TIME_DIMENSIONS } from "../analysis/dimensions.js";
import type { Wording } from "../analysis/question.js";

/** These go with the reader from page to page. */
const SCOPE = ["app", "from", "to", "where", "automation", "every"];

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
  history.replaceState(null, "", changed(current(), change));
}

/** The address of another page, with the same range and filters. */
export function addressOf(page: Change): string {
  return changed(new URLSearchParams([...current()].filter(([name]) => SCOPE.includes(name))), page);
}

/** The dimension along which charts run. */
export const timeStep = (): string => TIME_DIMENSIONS.find((name) => name === chosen("every")) ?? "day";

/** A question within the chosen range and filters. */
export function scoped(wording: Wording): Wording {
  const [app, from, to] = ["app", "from", "to"].map(chosen);
  return { app, from, to, where: allChosen("where"), automation: !!chosen("automation"), ...wording };
}
