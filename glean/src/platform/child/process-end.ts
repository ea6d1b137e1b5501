import { flushToParent } from "../../core/link/child/child.js";

/** In a Node thread or process: flushes when it ends. */
export function flushAtProcessEnd(host: NodeJS.Process): void {
  // A pipe takes only so much at once, and only from `beforeExit` can the rest still be written.
  host.on("beforeExit", flushToParent).on("exit", flushToParent);
  // The application's own `exit` listeners may still record, so ours stays last.
  host.on("newListener", (event: string | symbol, listener: unknown) => {
    if (event !== "exit" || listener === flushToParent) return;
    queueMicrotask(() => host.off("exit", flushToParent).on("exit", flushToParent));
  });
}
