// Who hears recording calls as they are made.
import { type Context, context } from "../context/context.js";
import { guard } from "../context/guard.js";
import type { Observer, Slot } from "../context/recordings.js";

/** May cut before a call changes the batch that `source` is filling. It must not throw. */
export type Preparer = (source: Context, slot: Slot) => void;

const preparers: Preparer[] = [];
let observers: Observer[] = [];
let hasEventListener = false;

function tellObservers(slot: Slot, operation: string, value: unknown): void {
  for (const observer of observers) guard(() => observer(slot, operation, value));
}

function tellAll(slot: Slot, operation: string, value: unknown, source = context): void {
  // Counting an error is no call of the application's.
  if (operation && observers.length) tellObservers(slot, operation, value);
  // Last, since an observer may record too.
  for (const prepare of preparers) prepare(source, slot);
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

/** Has `prepare` called before each recording from now on, the count of an error included. */
export function prepareRecordings(prepare: Preparer): void {
  if (!preparers.includes(prepare)) preparers.push(prepare);
  setObservers(observers);
}

/** `listener` hears of each call of an event's `record`, even one that stores nothing. Only the first counts. */
export function setEventListener(listener: (identifier: string) => void): void {
  if (hasEventListener) return;
  hasEventListener = true;
  // That of the running copy, if this one has joined it.
  const { onEvent } = context;
  context.onEvent = (identifier) => {
    onEvent?.(identifier);
    listener(identifier);
  };
}
