import { guard } from "../../core/guard.js";
import type { Plugin } from "../../core/plugin.js";
import type { Run } from "../../core/run.js";

/** `visibilitychange` bubbles up to the window, though the DOM's types do not list it there. */
type WindowEvents = WindowEventMap & { visibilitychange: Event };

export type Listen = <Type extends keyof WindowEvents>(
  type: Type,
  listener: (event: WindowEvents[Type]) => void,
) => void;

/** The hooks of a plugin whose listeners on the window last as long as the run, and cannot throw. */
export function listening(setUp: (listen: Listen, run: Run) => void): Pick<Plugin, "setUp" | "closed"> {
  const removers: (() => void)[] = [];
  const listen: Listen = (type, listener) => {
    const guarded = (event: Event): void => void guard(() => listener(event as never));
    addEventListener(type, guarded);
    removers.push(() => removeEventListener(type, guarded));
  };
  return {
    setUp: (run) => void setUp(listen, run),
    closed: () => removers.forEach((remove) => remove()),
  };
}
