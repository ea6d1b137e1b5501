// The debug options. They outlast a run.
import { advice } from "./advice.js";
import { drain } from "./queue.js";
import { guard } from "./guard.js";
import { report, sentence } from "./problems.js";

interface DebugHeaders {
  "X-Debug-ID"?: string;
  "X-Source-Tags"?: string;
}

const TAG = /^[a-z\d-]{1,20}$/i;
const MAX_SOURCE_TAGS = 5;
const TAG_RULE = 'a tag is 1 to 20 letters, digits or hyphens; give 1 to 5 source tags, not "glean…"';

export let debugHeaders: Readonly<DebugHeaders> = {};
/** `undefined` until it has been set. */
export let logsPings: boolean | undefined;

const isTag = (tag: unknown): boolean => typeof tag === "string" && TAG.test(tag);

// Each setter first drains the queue: pings that were submitted before it keep the options of their time.
function setHeader(name: keyof DebugHeaders, value: string | false | undefined, ...given: unknown[]): void {
  drain();
  if (value) debugHeaders = { ...debugHeaders, [name]: value };
  else report("invalid_call", "debug", sentence(`Invalid ${name}`, advice(TAG_RULE)), ...given);
}

export function setLogPings(flag: boolean): void {
  drain();
  logsPings = flag === true;
}

export function setDebugViewTag(tag: string): void {
  setHeader("X-Debug-ID", isTag(tag) && tag, tag);
}

export function setSourceTags(tags: string[]): void {
  // One more than may be is enough to tell that there are too many.
  const list = guard(() => Array.isArray(tags) && [...tags.slice(0, MAX_SOURCE_TAGS + 1)]) || [];
  const isValid =
    list.length <= MAX_SOURCE_TAGS && list.every((tag) => isTag(tag) && !tag.startsWith("glean"));
  setHeader("X-Source-Tags", isValid && list.join(), ...(list.length ? list : [tags]));
}

export function resetDebugOptions(): void {
  debugHeaders = {};
  logsPings = undefined;
}
