// The collector ends a command in the same way, and may not import from here.
export { EXIT_FAILURE, EXIT_FINDINGS, EXIT_USAGE, Failure } from "../collector/failure.js";
