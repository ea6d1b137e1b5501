// Limits of values, which what a child sends and what Glean.js left must keep to as well.
import { MAX_INTEGER } from "../storage/store.js";

export const MAX_TEXT_BYTES = 204_800;
export const MAX_ITEM_BYTES = 100;
export const MAX_LABEL_BYTES = 111;
export const MAX_EXTRA_KEY_LENGTH = 40;
export const MAX_EXTRA_VALUE_BYTES = 500;
/** Leaves room to add a run's offset and still have an exact integer. */
export const MAX_EVENT_TIME_MS = MAX_INTEGER / 4;
/** Definitions set no limit, and each bucket costs memory. */
export const MAX_BUCKETS = 10_000;
