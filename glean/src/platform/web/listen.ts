import { guard } from "../../core/guard.js";
import type { Run } from "../../core/run.js";

/** `visibilitychange` bubbles up to the window, though the DOM's types do not list it there. */
type WindowEvents = WindowEventMap & { visibilitychange: Event };

/** Adds a listener to the window that lasts as long as the run, and cannot throw. */
export function listen<Type extends keyof WindowEvents>(
  run: Run,
  type: Type,
  listener: (event: WindowEvents[Type]) => void,
): void {
  const guarded = (event: Event): unknown => guard(() => listener(event as never));
  addEventListener(type, guarded);
  run.cleanUps.push(() => removeEventListener(type, guarded));
}
