// Bun gives a process's messages straight to its listeners, and Bun 1.3 hands no port to a Web Worker's parent.
// So there is no way to talk to either that the application would not hear.
import { report } from "../../core/context/problems.js";

export const isBun = (): boolean => "Bun" in globalThis;

export function refuseOnBun(): void {
  report(
    "child_failed",
    "child",
    "Not connected: on Bun, only a thread of node:worker_threads can be a child. " +
      "In a process or a Web Worker, call initialize instead, with the parent's dataPath.",
  );
}
