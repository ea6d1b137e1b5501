// Route patterns, which keep names and ids out of automatic events.
import type { PluginEvent } from "../../core/api/plugin.js";
import { report } from "../../core/api/toolkit.js";

/** What comes before the path: an origin, or all up to a hash router's `#`. */
const BEFORE_PATH = /^.*#!?|^\w+:\/\/[^/]*/;
/** Routers write `:id`, `[id]` or `{id}`. Text may come before it in its segment, as in `@:name`. */
const PARAMETER = /[:*[{].*/;
/** `*`, `:path+` and `[...path]` take one segment or more. */
const TAKES_MANY = /\*|\+$|\.\.\./;
/** `:tab?`, `:path*` and `[[tab]]` may be absent. */
const IS_OPTIONAL = /(\?|.\*|]])$/;
const SPECIAL_IN_EXPRESSION = /[\\^$.*+?()[\]{}|]/g;

interface Pattern {
  /** What is recorded in place of a path. Nothing if the pattern has no parameter. */
  name: string | undefined;
  matcher: RegExp;
}

const segmentsOf = (path: string): string[] => path.split("/").filter(Boolean);
const siteOf = ({ hostname }: { hostname: string }): string => hostname.replace(/^www\./, "");

/** Routers ignore case, and a pattern may have letters that a URL escapes. */
function comparable(segment: string): string {
  try {
    // An escaped slash begins no new segment.
    return decodeURIComponent(segment).replace(/\//g, " ").toLowerCase();
  } catch {
    return segment;
  }
}

function expressionFor(segment: string): string {
  const text = comparable(segment.replace(PARAMETER, "").replace(/\?$/, ""));
  const parameter = PARAMETER.test(segment) ? (TAKES_MANY.test(segment) ? ".+" : "[^/]+") : "";
  return `(/${text.replace(SPECIAL_IN_EXPRESSION, "\\$&")}${parameter})${IS_OPTIONAL.test(segment) ? "?" : ""}`;
}

function readPattern(route: string): Pattern {
  const segments = segmentsOf(route.replace(BEFORE_PATH, ""));
  // A question mark would begin the query.
  const name = `/${segments.join("/").replace(/\?/g, "")}`;
  return {
    name: PARAMETER.test(name) ? name : undefined,
    matcher: new RegExp(`^${segments.map(expressionFor).join("")}$`, "s"),
  };
}

/** Returns what rewrites the extras of an automatic event. */
export function hideParameters(routes: readonly string[] = []): (extra: PluginEvent["extra"]) => void {
  if (!Array.isArray(routes) || routes.some((route) => typeof route !== "string")) {
    report("invalid_config", "navigation", "routes must be a list of strings. No URL is recorded.");
    return (extra) => void (extra.url = extra.referrer = extra.title = undefined);
  }
  const patterns = routes.map(readPattern);

  function patternOf(path: string): string {
    // A vital or an exception has the URL of its view, which has been through here.
    if (patterns.some(({ name }) => name === path)) return path;
    const plain = `/${segmentsOf(path).map(comparable).join("/")}`;
    return patterns.find(({ matcher }) => matcher.test(plain))?.name ?? path;
  }

  /** `describePage` may have returned a whole URL, a path, or any other text. */
  function hide(text: string): string {
    const [, origin = "", path = "", query = "", hash = ""] =
      /^([\w+.-]+:\/\/[^/?#]*)?([^?#]*)([^#]*)([^]*)/.exec(text)!;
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
