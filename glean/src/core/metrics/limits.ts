// Limits of values, which what a child sends and what Glean.js left must keep to as well.

/** No label can hold this character, so it can stand between the parts of a path. */
export const PATH_SEPARATOR = "\x1e";

export const MAX_LIST_ITEMS = 100;
export const MAX_TEXT_BYTES = 204_800;
export const MAX_ITEM_BYTES = 100;
export const MAX_LABEL_BYTES = 111;
/** Definitions set no limit, and each bucket costs memory. */
export const MAX_BUCKETS = 10_000;
/** Leaves room to add a run's offset and still have an exact integer. */
export const MAX_EVENT_TIME_MS = 2 ** 51 - 1;
export const MAX_INTEGER = Number.MAX_SAFE_INTEGER;

/** The pipeline discards a ping with any other URL, even one that starts with `database:`. */
export const URL_PATTERN = /^(?!data)[a-zA-Z][a-zA-Z\d+.-]*:.*$/;
export const UUID_PATTERN = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
