import Ajv, { type ErrorObject, type Options, type ValidateFunction } from "ajv";
import standaloneCode from "ajv/dist/standalone/index.js";

/** Every violation of a schema by `data`; none if it is valid. */
export type Validator = (data: unknown) => ErrorObject[];

/**
 * A validator for a JSON Schema. In a file named `*.validator.ts`, whose exports must all be made by this
 * function, the build puts the compiled code in its place, so that ajv need not load at run time.
 */
export function validator(schema: object, options: Options = {}): Validator {
  const ajv = new Ajv({ allErrors: true, strict: false, code: { source: true }, ...options });
  let compiled: ValidateFunction | undefined;
  const compile = (): ValidateFunction => (compiled ??= ajv.compile(schema));
  const validate: Validator = (data) => (compile()(data) ? [] : (compile().errors ?? []));
  return Object.assign(validate, { standalone: () => standaloneCode(ajv, compile()) });
}
