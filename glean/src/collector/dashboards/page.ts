import type { DeclaredMetric } from "../declarations.js";
import { type Child, element } from "../viewer/dom.js";

/** What a page is given. */
export interface Visit {
  declared: Map<string, DeclaredMetric>;
  /** Aborts when the reader moves on. */
  signal: AbortSignal;
}

export type Page = (visit: Visit) => Child[] | Promise<Child[]>;

export const heading = (title: Child, about: Child, ...more: Child[]): HTMLElement =>
  element("header.heading", element("h2", title), about && element("p.muted", about), ...more);

export const grid = (...cards: Child[]): HTMLElement => element("div.grid", ...cards);
