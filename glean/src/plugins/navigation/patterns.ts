// Route patterns, which keep names and ids out of automatic events.
import type { PluginEvent } from "../../core/api/plugin.js";
import { report } from "../../core/api/toolkit.js";

/** What comes before a hash router's path. */
const ROUTE_START = /^\/?#!?/;

const segmentsOf = (path: string): string[] => path.split("/").filter(Boolean);
const siteOf = ({ hostname }: { hostname: string }): string => hostname.replace(/^www\./, "");

/** Routers ignore case, and a pattern may have letters that a URL escapes. */
function comparable(segment: string): string {
  try {
    return decodeURIComponent(segment).toLowerCase();
  } catch {
    return segment;
  }
}

function matches(pattern: string[], path: string[]): boolean {
  const takesRest = pattern[pattern.length - 1] === "*";
  return (
    (takesRest ? path.length >= pattern.length : path.length === pattern.length) &&
    pattern.every((part, index) => /^[:*]/.test(part) || comparable(part) === comparable(path[index]!))
  );
}

/** Returns what rewrites the extras of an automatic event. */
export function hideParameters(routes: readonly string[] = []): (extra: PluginEvent["extra"]) => void {
  if (!Array.isArray(routes) || routes.some((route) => typeof route !== "string")) {
    report("invalid_config", "navigation", "routes must be a list of strings. No URL is recorded.");
    return (extra) => void (extra.url = extra.referrer = extra.title = undefined);
  }
  const patterns = routes.map((route: string) => segmentsOf(route.replace(ROUTE_START, "")));

  function patternOf(path: string): string {
    // A vital or an exception has the URL of its view, which has been through here.
    if (patterns.some((one) => `/${one.join("/")}` === path && /[:*]/.test(path))) return path;
    const pattern = patterns.find((one) => matches(one, segmentsOf(path)));
    return pattern?.some((part) => /^[:*]/.test(part)) ? `/${pattern.join("/")}` : path;
  }

  /** `describePage` may have returned a whole URL, a path, or any other text. */
  function hide(text: string): string {
    const [, origin = "", path = "", query = "", hash = ""] = /^(\w+:\/\/[^/?#]*)?([^?#]*)([^#]*)([^]*)/.exec(
      text,
    )!;
    if (!patterns.length || (origin && siteOf(new URL(origin)) !== siteOf(location))) return text;
    const route = hash.replace(/^(#!?)([^?]+)/, (_, start, rest) => start + patternOf(rest));
    return origin + patternOf(path) + query + route;
  }

  return (extra) => {
    const { url, referrer } = extra;
    if (typeof referrer === "string") extra.referrer = hide(referrer);
    if (typeof url === "string") extra.url = hide(url);
    // The title of `/users/ada` is likely to say "Ada".
    if (extra.url !== url) delete extra.title;
  };
}
