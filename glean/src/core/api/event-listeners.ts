import { guardHook } from "../context/guard.js";
import { listenForEvents } from "../metrics/observers.js";

export interface EventListener {
  /** Called within each `record`, even one that stores nothing, with the event's `category.name`. */
  onEventRecorded(identifier: string): void;
}

const listeners = /* @__PURE__ */ new Map<string, EventListener>();
let isListening = false;
let notifying = false;

function notify(identifier: string): void {
  // A listener that records an event itself would otherwise never return.
  if (notifying) return;
  notifying = true;
  listeners.forEach((listener) => guardHook("listeners", () => listener.onEventRecorded(identifier)));
  notifying = false;
}

/** A listener replaces the one that has the same tag. */
export function registerEventListener(tag: string, listener: EventListener): void {
  listeners.set(tag, listener);
  if (!isListening) listenForEvents(notify);
  isListening = true;
}

export function unregisterEventListener(tag: string): void {
  listeners.delete(tag);
}
