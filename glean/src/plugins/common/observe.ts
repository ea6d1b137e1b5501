import { context, type Observer } from "../../core/context.js";
import { guard } from "../../core/guard.js";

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
