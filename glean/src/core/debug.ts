import { log } from "./ambient.js";
import { context, type DebugOptions } from "./context.js";
import { drain } from "./dispatcher.js";
import { guard } from "./guard.js";

const MAX_SOURCE_TAGS = 5;

const isTag = (tag: unknown): boolean => typeof tag === "string" && /^[a-z\d-]{1,20}$/i.test(tag);

function change(options: DebugOptions): void {
  // Pings that were submitted before this call keep the options of their time.
  drain();
  Object.assign(context.debug, options);
}

export function setLogPings(flag: boolean): void {
  change({ logPings: flag === true });
}

export function setDebugViewTag(tag: string): void {
  if (isTag(tag)) change({ viewTag: tag });
  else log("error", "debug", "A tag is 1 to 20 letters, digits or hyphens.");
}

export function setSourceTags(tags: string[]): void {
  const list = guard(() => (Array.isArray(tags) ? Array.from(tags) : [])) ?? [];
  const isValid = list.every((tag) => isTag(tag) && !tag.startsWith("glean"));
  if (isValid && list.length && list.length <= MAX_SOURCE_TAGS) change({ sourceTags: list });
  else log("error", "debug", 'Give 1 to 5 tags of up to 20 letters, digits or hyphens, not "glean…".');
}
