import { outsideZone } from "../../core/base/zone.js";
import { guard } from "../../core/context/guard.js";
import type { Host } from "../../core/run/host.js";

/** `visibilitychange` bubbles up to the window, though the DOM's types do not list it there. */
type WindowEvents = WindowEventMap & { visibilitychange: Event };

/** Adds a listener to the window that lasts as long as the run, and cannot throw. */
export function listen<Type extends keyof WindowEvents>(
  host: Host,
  type: Type,
  listener: (event: WindowEvents[Type]) => void,
  capture?: boolean,
): void {
  const guarded = (event: Event): unknown => guard(() => listener(event as never));
  outsideZone(() => addEventListener(type, guarded, capture));
  host.onClose(() => removeEventListener(type, guarded, capture));
}
