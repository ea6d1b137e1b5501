// Polls. The system's notifications miss new folders, the targets of links, and shared or container drives.
import { setTimeout as sleep } from "node:timers/promises";
import { printable } from "./diagnostics/wording.js";
import { findInputs, fingerprint } from "./inputs.js";

const POLL_MS = 100;
/** Globs are searched again after this many times as long as they took, so a large tree costs no more. */
const SEARCH_PAUSE_FACTOR = 50;

/** Runs `work` now, and again whenever the files that `inputs` names or finds have changed, until `signal` aborts. */
export async function watchInputs(
  inputs: string[] | (() => Promise<string[]>),
  work: () => Promise<unknown>,
  signal?: AbortSignal,
): Promise<void> {
  let files: string[] = [];
  let nextSearch = 0;
  let lastSearchMs = 0;

  async function look(): Promise<string> {
    const start = performance.now();
    if (start >= nextSearch) {
      files = await (Array.isArray(inputs) ? findInputs(inputs, "skip") : inputs());
      const searchMs = performance.now() - start;
      // One slow search may only mean that the machine was busy.
      nextSearch = start + Math.min(searchMs, lastSearchMs) * SEARCH_PAUSE_FACTOR;
      lastSearchMs = searchMs;
    }
    return fingerprint(files);
  }

  let [previous, handled]: (string | undefined)[] = [];
  for (; !signal?.aborted; await sleep(POLL_MS)) {
    // What keeps the files from being looked at is a state like any other, and `work` will report it.
    const current = await look().catch(String);
    // An editor's save is often several writes in a row, so a change has to last.
    const isSettled = current === (previous ?? current);
    previous = current;
    if (!isSettled || current === handled) continue;
    handled = current;
    await work().catch((error: Error) => process.stderr.write(`glean: ${printable(error.message)}\n`));
  }
}
