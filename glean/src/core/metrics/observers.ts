// Who hears recording calls as they are made.
import { context } from "../context/context.js";
import { guard } from "../context/guard.js";
import type { Observer } from "../context/recordings.js";

let observers: Observer[] = [];

const tellAll: Observer = (slot, operation, value) => {
  // Counting an error is no call of the application's.
  if (operation) for (const observer of observers) guard(() => observer(slot, operation, value));
};

function setObservers(list: Observer[]): void {
  observers = list;
  context.observer = list.length ? tellAll : undefined;
}

/** Lets `observer` hear each valid recording call from now on. Returns what ends that. */
export function observe(observer: Observer): () => void {
  setObservers([...observers, observer]);
  return () => setObservers(observers.filter((other) => other !== observer));
}

/** `listener` hears of each call of an event's `record`, even one that stores nothing. */
export function setEventListener(listener: (identifier: string) => void): void {
  context.onEvent = listener;
}
