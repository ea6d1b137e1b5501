export { ErrorType } from "../core/metrics/error-type.js";
