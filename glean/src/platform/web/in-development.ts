// Takes the place of development-checks.ts while a site is being developed. Visitors do not pay for it.
export { unsentMetrics as developmentChecks } from "../mistakes.js";
