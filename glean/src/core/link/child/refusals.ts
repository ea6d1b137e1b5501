// What a child may not do. The order between contexts is unknown, so nothing may depend on it.
import { report } from "../../context/problems.js";
import type { Cell, Slot } from "../../context/recordings.js";

/** Identifiers of metrics. Each is logged once. */
const refused = /* @__PURE__ */ new Set<string>();

export function maySet(slot: Slot): boolean {
  if (slot.type === "boolean" && slot.meta?.permitNonCommutativeOperationsOverIpc) return true;
  if (!refused.has(slot.identifier)) {
    report("invalid_call", slot.identifier, "Only the parent can set this metric. The call was ignored.");
  }
  refused.add(slot.identifier);
  return false;
}

/** A refused call leaves no error count either, such as for a string that was too long. */
export function maySend({ slot, replaces }: Cell): boolean {
  return replaces ? maySet(slot) : slot.type !== "error" || !refused.has(slot.identifier);
}

export function refuseTask(call: string): void {
  report(
    "invalid_call",
    "child",
    `A child only records metrics, and only the parent can submit. ${call} was ignored.`,
  );
}
