// Takes the place of development-checks.ts while a site is being developed. Visitors do not pay for it.
import type { Extension, Host } from "../../core/run/host.js";
import { transportHeaders, unsentMetrics } from "../mistakes.js";

export const developmentChecks: Extension<Host> = {
  setUp(host) {
    transportHeaders.setUp!(host);
    return unsentMetrics.setUp!(host);
  },
};
