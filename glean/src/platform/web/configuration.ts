import { type Configuration, type OptionKinds, SECURE_ENDPOINT } from "../../core/run/config.js";
import type { PageRule } from "../../page/details.js";

/** The options of `/web/lite`, which `/web` has too. */
export interface LiteConfiguration extends Configuration {
  /**
   * Is given a page's full URL, referrer and title, and returns what automatic events record of them.
   * Default: URLs lose their credentials, fragment and query, except `utm_*`.
   */
  describePage?: PageRule | undefined;
  /** Whether uploads carry cookies, for an endpoint of your own behind a login. As for `fetch`. Default: `omit`. */
  credentials?: "omit" | "same-origin" | "include" | undefined;
  /**
   * A ping counts as delivered only if the page can read the server's answer, as it can that of `glean serve`.
   * Otherwise a server without CORS headers works too, but a gateway's error passes for a delivery to such a server.
   * Default: false. `/web/lite` always requires them.
   */
  requireReadableAnswers?: boolean | undefined;
}

export interface WebConfiguration extends LiteConfiguration {
  /** Records `glean.page_load` at `initialize`, and at each return from the back/forward cache. */
  enableAutoPageLoadEvents?: boolean | undefined;
  /** Records `glean.element_click` for elements with `data-glean-id`, `-type` or `-label`. */
  enableAutoElementClickEvents?: boolean | undefined;
  /** The idle time that ends a session. Default: 30. */
  sessionLengthInMinutesOverride?: number | undefined;
}

const RELATIVE_ENDPOINT = /^\/(?![/\\])[^?#\s]*$/;

export const PAGE_OPTION_KINDS: OptionKinds<LiteConfiguration> = {
  serverEndpoint: (url) =>
    typeof url === "string" && (SECURE_ENDPOINT.test(url) || RELATIVE_ENDPOINT.test(url)),
  describePage: "function",
  credentials: (mode) => ["omit", "same-origin", "include"].includes(mode),
};

export const WEB_OPTION_KINDS: OptionKinds<WebConfiguration> = {
  enableAutoPageLoadEvents: "boolean",
  enableAutoElementClickEvents: "boolean",
  requireReadableAnswers: "boolean",
  sessionLengthInMinutesOverride: "number",
};
