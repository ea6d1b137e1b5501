import { cut } from "../../core/batching.js";
import { context, type Observer } from "../../core/context.js";

/** Lets `observer` hear each valid recording call from now on. Returns what ends that. */
export function observe(observer: Observer): () => void {
  context.observers = [...context.observers, observer];
  // A cell that is open already would go on taking calls unheard.
  cut();
  return () => (context.observers = context.observers.filter((other) => other !== observer));
}
