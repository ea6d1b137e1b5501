import { validator } from "../../../collector/validator.js";
import { metricsSchema } from "./metrics.js";
import { pingsSchema } from "./pings.js";
import { tagsSchema } from "./tags.js";

// Messages are ours, written from the offending value and its schema.
const OPTIONS = { verbose: true, messages: false };

export const validateMetrics1 = validator(metricsSchema(1), OPTIONS);
export const validateMetrics2 = validator(metricsSchema(2), OPTIONS);
export const validatePings1 = validator(pingsSchema(1), OPTIONS);
export const validatePings2 = validator(pingsSchema(2), OPTIONS);
export const validateTags1 = validator(tagsSchema(), OPTIONS);

// Most of a validator's code describes errors. Under `if` ajv describes none, so this one loads much sooner.
const { definitions, ...metrics2 } = metricsSchema(2);
export const screenMetrics2 = validator({ definitions, if: metrics2, else: false });
