import { validator } from "./validator.js";
import schema from "./ping.schema.json";

// Stopping at the first error bounds the work that an invalid ping can cause.
export const validatePing = validator(schema, { allErrors: false, strictNumbers: true });
