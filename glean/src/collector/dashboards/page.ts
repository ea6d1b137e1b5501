import type { About } from "../analysis/routes.js";
import type { DeclaredMetric } from "../declarations.js";
import { type Child, element } from "../viewer/dom.js";

/** What a page is given. */
export interface Visit {
  about: About;
  declared: Map<string, DeclaredMetric>;
  /** Aborts when the reader moves on. */
  signal: AbortSignal;
}

export type Page = (visit: Visit) => Child[] | Promise<Child[]>;

/** A page, and how the frame around it is set. */
export interface PageEntry {
  draw: Page;
  /** The name of its tab. */
  title?: string;
  /** For a page without a tab of its own: the page whose tab is marked. */
  under?: string;
  /** Hides the bar with the application, the range and the filters. */
  isUnscoped?: boolean;
  /** Offers the choice between hours, days, weeks and months. */
  hasTimeCharts?: boolean;
  /** What only this page can be filtered by. Such a filter stays behind when the reader moves to another tab. */
  ownDimensions?(visit: Visit): string[] | Promise<string[]>;
  /** Whether the page opens in place of the overview, where the address names no page. */
  opensFirst?(visit: Visit): Promise<boolean>;
}

export const heading = (title: Child, about: Child, ...more: Child[]): HTMLElement =>
  element("header.heading", element("h2", title), about && element("p.muted", about), ...more);
