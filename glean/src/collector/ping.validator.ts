import { _, type KeywordDefinition } from "ajv";
import { validator } from "./validator.js";
import schema from "./ping.schema.json";

/**
 * Listing keys that are numbers is slow, and the schema's rule for buckets does it twice: that was most of
 * the time of validating a ping. This passes valid buckets in one go, and leaves the others to that rule.
 */
const validBuckets: KeywordDefinition = {
  keyword: "validBuckets",
  type: "object",
  code: (rule) =>
    rule.pass(
      _`Object.keys(${rule.data}).every((key) => /^[0-9]+$/.test(key) && Number.isInteger(${rule.data}[key]))`,
    ),
};
const buckets = { if: { type: "object", validBuckets: true }, else: schema.definitions.buckets };

// Stopping at the first error bounds the work that an invalid ping can cause.
export const validatePing = validator(
  { ...schema, definitions: { ...schema.definitions, buckets } },
  { allErrors: false, strictNumbers: true, keywords: [validBuckets] },
);
