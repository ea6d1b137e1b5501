// Who hears recording calls as they are made.
import { context } from "../context/context.js";
import { guard } from "../context/guard.js";
import type { Observer, Slot } from "../context/recordings.js";

let observers: Observer[] = [];
const preparers: ((slot: Slot) => void)[] = [];

function tellAll(slot: Slot, operation: string, value: unknown): void {
  // Counting an error is no call of the application's.
  if (operation) for (const observer of observers) guard(() => observer(slot, operation, value));
  // Last, since an observer may record too.
  for (const prepare of preparers) prepare(slot);
}

function setObservers(list: Observer[]): void {
  observers = list;
  context.observer = list.length || preparers.length ? tellAll : undefined;
}

/** Lets `observer` hear each valid recording call from now on. Returns what ends that. */
export function observe(observer: Observer): () => void {
  setObservers([...observers, observer]);
  return () => setObservers(observers.filter((other) => other !== observer));
}

/** Has `preparer` called before each recording from now on, the count of an error included. It must not throw. */
export function prepareRecordings(preparer: (slot: Slot) => void): void {
  if (!preparers.includes(preparer)) preparers.push(preparer);
  setObservers(observers);
}

/** `listener` hears of each call of an event's `record`, even one that stores nothing. */
export function listenForEvents(listener: (identifier: string) => void): void {
  const { onEvent } = context;
  context.onEvent = (identifier) => {
    onEvent?.(identifier);
    listener(identifier);
  };
}
