// Answers that cannot take effect yet are kept one by one: merged, a grant would hide the refusal before it.
import type { PermissionAnswers } from "./delegate.js";

/** Past this, the two latest are merged. */
const MAX_EARLY_CHANGES = 100;

export function addAnswers(early: PermissionAnswers[], changes: PermissionAnswers): void {
  if (!Object.keys(changes).length) return;
  early.push(early.length < MAX_EARLY_CHANGES ? changes : { ...early.pop(), ...changes });
}
