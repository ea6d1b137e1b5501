import { type Configuration, type OptionKinds, SECURE_ENDPOINT } from "../../core/engine/config.js";
import type { Host } from "../../core/engine/host.js";
import type { PageDetails } from "../../core/engine/platform.js";

export type PageRule = (page: Record<keyof PageDetails, string>) => PageDetails;

export interface WebConfiguration extends Configuration {
  /** Records `glean.page_load` at `initialize`, and at each return from the back/forward cache. */
  enableAutoPageLoadEvents?: boolean | undefined;
  /** Records `glean.element_click` for elements with `data-glean-id`, `-type` or `-label`. */
  enableAutoElementClickEvents?: boolean | undefined;
  /** The idle time that ends a session. Default: 30. */
  sessionLengthInMinutesOverride?: number | undefined;
  /**
   * Is given a page's full URL, referrer and title, and returns what automatic events record of them.
   * Default: URLs lose their credentials, fragment and query, except `utm_*`.
   */
  describePage?: PageRule | undefined;
  /** Whether uploads carry cookies, for an endpoint of your own behind a login. As for `fetch`. Default: `omit`. */
  credentials?: "omit" | "same-origin" | "include" | undefined;
}

const RELATIVE_ENDPOINT = /^\/(?![/\\])[^?#\s]*$/;

export const WEB_OPTION_KINDS: OptionKinds<WebConfiguration> = {
  serverEndpoint: (url) =>
    typeof url === "string" && (SECURE_ENDPOINT.test(url) || RELATIVE_ENDPOINT.test(url)),
  enableAutoPageLoadEvents: "boolean",
  enableAutoElementClickEvents: "boolean",
  describePage: "function",
  credentials: (mode) => ["omit", "same-origin", "include"].includes(mode),
  sessionLengthInMinutesOverride: "number",
};

export const webSettings = (host: Pick<Host, "settings">): WebConfiguration => host.settings;
