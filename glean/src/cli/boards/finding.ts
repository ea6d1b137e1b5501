import { Mistake } from "../../collector/analysis/mistakes.js";
import type { Path } from "../definitions/yaml/document.js";
import type { Severity } from "../diagnostics/diagnostic.js";

/** What is wrong with a card. Unless it says otherwise, it is an error. */
export interface Finding {
  /** From the card to the value at fault. */
  path: Path;
  message: string;
  help?: string;
  severity?: Severity;
}

/** Puts the keys of a card in place of the command's flags. */
export const inCardsWords = (message: string): string =>
  message.replace(/"(?:[^"\\]|\\.)*"|--([a-z-]+)/g, (found, key) => (key ? `"${key}"` : found));

/** The mistake that `read` throws, if any. */
export function mistakeIn(path: Path, read: () => unknown): Finding[] {
  try {
    read();
    return [];
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    return [{ path, message: inCardsWords(error.message) }];
  }
}
