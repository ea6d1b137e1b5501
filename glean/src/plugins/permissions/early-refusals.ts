// On `/web/deferred` the visitor may be gone before the run has loaded, and a withdrawal must still hold.
import { storeAnswers } from "../../core/api/consent.js";
import { guard, sanitizeApplicationId } from "../../core/api/toolkit.js";
import { keyPrefix } from "../../page/keys.js";
import { DATA_CATEGORIES, type PermissionAnswers, SOURCE_NAMES } from "./delegate.js";
import { tellTabs } from "./relay.js";

/** Grants wait for the run, which must first act on the refusals before them. */
export function storeRefusals(applicationId: string, changes: PermissionAnswers): void {
  const refusals = Object.entries(changes).filter(([, answer]) => !answer);
  if (!refusals.length) return;
  guard(() => {
    const id = sanitizeApplicationId(applicationId);
    const prefix = keyPrefix(id);
    const storage = {
      writer: "loading",
      keys: () =>
        Object.keys(localStorage).flatMap((name) =>
          name.startsWith(prefix) ? name.slice(prefix.length) : [],
        ),
      get: (key: string) => localStorage.getItem(prefix + key) ?? undefined,
      set: (key: string, text: string) => localStorage.setItem(prefix + key, text),
      remove: (key: string) => localStorage.removeItem(prefix + key),
    };
    storeAnswers(
      storage,
      { categories: DATA_CATEGORIES, sources: SOURCE_NAMES },
      Object.fromEntries(refusals),
      { send: (permissions) => tellTabs(id, permissions) },
    );
  });
}
