import { type Configuration, type OptionKinds, SECURE_ENDPOINT } from "../../core/config.js";
import type { PageDetails } from "../../core/platform.js";
import type { Run } from "../../core/run.js";

export type PageRule = (page: Required<PageDetails>) => PageDetails;

export interface WebConfiguration extends Configuration {
  /** Records `glean.page_load` at `initialize`, and at each return from the back/forward cache. */
  enableAutoPageLoadEvents?: boolean;
  /** Records `glean.element_click` for elements with `data-glean-id`, `-type` or `-label`. */
  enableAutoElementClickEvents?: boolean;
  /** The idle time that ends a session. Default: 30. */
  sessionLengthInMinutesOverride?: number;
  /**
   * Is given a page's full URL, referrer and title, and returns what automatic events record of them.
   * Default: URLs lose their credentials, fragment and query, except `utm_*`.
   */
  describePage?: PageRule;
}

const RELATIVE_ENDPOINT = /^\/(?![/\\])[^?#\s]*$/;

export const WEB_OPTION_KINDS: OptionKinds<WebConfiguration> = {
  serverEndpoint: (url) =>
    typeof url === "string" && (SECURE_ENDPOINT.test(url) || RELATIVE_ENDPOINT.test(url)),
  enableAutoPageLoadEvents: "boolean",
  enableAutoElementClickEvents: "boolean",
  describePage: "function",
  sessionLengthInMinutesOverride: "number",
};

export const webSettings = (run: Run): WebConfiguration => run.settings;
