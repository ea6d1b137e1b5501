import { existsSync, readFileSync } from "node:fs";
import Ajv from "ajv";
import { sharedPath } from "./requirements.js";

const validators = new Map();

function validatorFor(name) {
  if (!validators.has(name)) {
    const schema = JSON.parse(readFileSync(sharedPath("schemas", name), "utf8"));
    delete schema.$schema;
    const ajv = new Ajv({ strict: false, validateFormats: false, unicodeRegExp: false });
    validators.set(name, ajv.compile(schema));
  }
  return validators.get(name);
}

/** What the pipeline's own schema holds against `payload`. Nothing where the reference data is absent. */
export function pipelineViolations(payload) {
  if (!existsSync(sharedPath("schemas"))) return [];
  const validate = validatorFor(payload.ping_info ? "glean.1.schema.json" : "glean-min.1.schema.json");
  return validate(payload) ? [] : validate.errors.map((error) => `${error.instancePath} ${error.message}`);
}
