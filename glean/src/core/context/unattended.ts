// Without a link, recordings only wait in memory. Mostly a page has two copies of the package, and initializes one.
import { setBrowserTimer } from "../base/browser-timer.js";
import { context } from "./context.js";
import { report } from "./problems.js";

declare const location: unknown;

const PATIENCE_MS = 5_000;

let timer: unknown;

/** Says so once if nobody takes the queue soon. Only browsers have a timer for that which is free of harm. */
export function expectLink(): void {
  if (context.link) return;
  if (typeof location !== "object") return context.onUnattended?.();
  timer ??= setBrowserTimer(
    () => context.link || report("not_running", "core", "This copy records but is not initialized."),
    PATIENCE_MS,
  );
}
