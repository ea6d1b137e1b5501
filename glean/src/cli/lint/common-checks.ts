import { locate, type Metric, type Ping } from "../definitions/model.js";
import { didYouMean, listOf, quote } from "../diagnostics/wording.js";
import { type Checks, error, warning } from "./check.js";
import { findIgnoredOptions } from "./ignored-options.js";

/** For metrics and pings alike. */
export const COMMON_CHECKS: Checks<Metric | Ping> = {
  BUG_NUMBER: error((item) => {
    const index = item.bugs.findIndex((bug) => typeof bug === "number");
    const message = "a bug is given by number, which does not say in which tracker";
    return index >= 0 && { location: locate(item, "bugs", index), message, help: "write its full URL" };
  }),

  IGNORED_OPTION: warning(findIgnoredOptions),

  TAGS_REQUIRED: error((item, { requireTags }) => {
    if (!requireTags || item.metadata.tags?.length) return false;
    return { location: locate(item), message: "it has no tags", help: "list one under metadata.tags" };
  }),
};

/** These cannot be silenced. */
export const MANDATORY_CHECKS: Checks<Metric | Ping> = {
  INVALID_TAGS: error((item, { definitions: { tags } }) => {
    const unknown = item.metadata.tags?.filter((tag) => !tags.has(tag));
    if (!unknown?.length) return false;
    const { document } = item.origin;
    const index = (document.root as { $tags?: string[] }).$tags?.indexOf(unknown[0]!) ?? -1;
    return {
      location: index < 0 ? locate(item, "metadata", "tags") : document.locate(["$tags", index]),
      message: `no input file defines the tag ${listOf(unknown.map(quote))}`,
      help: tags.size ? didYouMean(unknown[0]!, tags.keys()) : "add the tags file to the inputs",
    };
  }),
};

export const PING_CHECKS: Checks<Ping> = {
  ...COMMON_CHECKS,

  REDUNDANT_PING: error((ping) => {
    const word = ping.name.split(/[-_]/).find((part) => part === "ping" || part === "custom");
    if (!word) return false;
    return {
      location: locate(ping),
      message: `the word "${word}" says nothing in a ping's name`,
      help: "leave it out",
    };
  }),
};
