// The client's id is read several times for each ping, and a ping's body right after it was written. Other processes
// remove those files but never change them, and asking whether a file is there takes one system call instead of four.
import { monotonicMs } from "../../core/base/clock.js";
import type { Folder } from "./folder.js";

/** Damage from outside is noticed after this long. */
const TRUST_MS = 20;

export interface LastRead {
  /** The text that was kept for this file, if that was just now and the file is still there. */
  recall(name: string): string | undefined;
  keep(name: string, text: string | undefined): string | undefined;
  forget(): void;
}

export function createLastRead(folder: Folder): LastRead {
  let last: { name: string; text: string | undefined; atMs: number } | undefined;
  return {
    recall: (name) =>
      last?.name === name && monotonicMs() - last.atMs < TRUST_MS && folder.has(name) ? last.text : undefined,
    keep: (name, text) => (last = { name, text, atMs: monotonicMs() }).text,
    forget: () => (last = undefined),
  };
}
