// Limits of values, which what a child sends and what Glean.js left must keep to as well.
import { MAX_INTEGER } from "../storage/store.js";

/** One identifier that the schema refuses would make the pipeline discard each ping that holds it. */
export const IDENTIFIER_PATTERN = /^[a-z_][a-z\d_.]{1,110}$/;
/** The pipeline discards a ping with any other URL, even one that starts with `database:`. */
export const URL_PATTERN = /^(?!data)[a-zA-Z][a-zA-Z\d+.-]*:.*$/;
export const UUID_PATTERN = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export const MAX_TEXT_BYTES = 204_800;
export const MAX_ITEM_BYTES = 100;
export const MAX_LABEL_BYTES = 111;
export const MAX_EXTRA_KEY_LENGTH = 40;
export const MAX_EXTRA_VALUE_BYTES = 500;
/** Leaves room to add a run's offset and still have an exact integer. */
export const MAX_EVENT_TIME_MS = MAX_INTEGER / 4;
/** Definitions set no limit, and each bucket costs memory. */
export const MAX_BUCKETS = 10_000;
