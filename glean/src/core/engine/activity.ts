import type { Parts } from "./parts.js";

/** Whether the user is using the application. */
export interface Activity {
  isActive(): boolean;
  /** A repeat changes nothing for plugins. */
  set(active: boolean): void;
}

export function createActivity({ hooks, eventsPing }: Parts): Activity {
  let current = false;
  return {
    isActive: () => current,
    set(active) {
      if (current !== active) {
        current = active;
        hooks.tell((one) => one.activityChanged?.(active));
      }
      if (!active) eventsPing.submit("inactive");
    },
  };
}
