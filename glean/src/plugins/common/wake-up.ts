// An extension's background is woken for the browser's reasons, which do not make the client active.
import { isCollecting } from "../../core/client.js";
import { ownRecord, storeValue } from "../../core/metrics/values.js";
import type { Run } from "../../core/run.js";

const STORE = "#wake-up";
const INACTIVE = ["inactive"];

const wasInactive = (run: Run): boolean => !!ownRecord(run, "application", STORE, INACTIVE)?.[3];

export function rememberActivity(run: Run, active: boolean): void {
  if (isCollecting(run) && wasInactive(run) === active)
    storeValue(run, "application", STORE, INACTIVE, !active, true);
}

/** For the `starting` hook. */
export function stayInactiveAfterWakeUp(run: Run): void {
  if (run.platform.resumed && wasInactive(run)) run.platform.startsInactive = true;
}
