import { monotonicMs } from "../base/clock.js";
import { advice } from "./advice.js";
import { context } from "./context.js";
import { print, toHandler } from "./problems.js";

/** Within this time, a repeat is only counted. */
const FOLD_MS = 600_000;
const MAX_REMEMBERED_PROBLEMS = 1_000;

const MAX_PART_LENGTH = 500;

/** A cause may be any value of the application's. Turning a vast array into text would use up its memory. */
function describe(part: unknown): string {
  const isOpaque = typeof part === "object" && part && !("message" in part);
  return isOpaque ? "an object" : String(part).slice(0, MAX_PART_LENGTH);
}

/** From now on problems go to `onProblem`, or without one to the console, and repeats are folded. */
export function sendProblemsTo(onProblem?: unknown): void {
  const told = new Map<string, [atMs: number, repeats: number]>();
  context.problemSink = (code, parts, toConsole) => {
    let message = parts.map(describe).join(" ");
    const last = told.get(message);
    if (last && monotonicMs() - last[0] < FOLD_MS) return void last[1]++;
    if (told.size >= MAX_REMEMBERED_PROBLEMS) told.clear();
    told.set(message, [monotonicMs(), 0]);
    if (last?.[1]) message += ` (${last[1]} more${advice(" since the last report") ?? ""})`;
    if (typeof onProblem === "function") toHandler(onProblem)(code, [message], toConsole);
    else if (last?.[1]) print("warn", message);
    else toConsole();
  };
}
