import { logInvalid } from "./ambient.js";
import { context, type DebugHeaders } from "./context.js";
import { drain } from "./dispatcher.js";
import { guard } from "./guard.js";

const TAG = /^[a-z\d-]{1,20}$/i;
const MAX_SOURCE_TAGS = 5;

const isTag = (tag: unknown): boolean => typeof tag === "string" && TAG.test(tag);

// Each setter first drains the queue: pings that were submitted before it keep the options of their time.
function setHeader(name: keyof DebugHeaders, value: string | false | undefined): void {
  drain();
  if (value) context.debugHeaders[name] = value;
  else
    logInvalid(
      "debug",
      name,
      'a tag is 1 to 20 letters, digits or hyphens; give 1 to 5 source tags, not "glean…"',
    );
}

export function setLogPings(flag: boolean): void {
  drain();
  context.logPings = flag === true;
}

export function setDebugViewTag(tag: string): void {
  setHeader("X-Debug-ID", isTag(tag) && tag);
}

export function setSourceTags(tags: string[]): void {
  const list = guard(() => Array.isArray(tags) && [...tags]) || [];
  const isValid =
    list.length <= MAX_SOURCE_TAGS && list.every((tag) => isTag(tag) && !tag.startsWith("glean"));
  setHeader("X-Source-Tags", isValid && list.join());
}
