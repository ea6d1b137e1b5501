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

/** The mistake that `read` throws, if any, with the keys of a card in place of the command's flags. */
export function mistakeIn(path: Path, read: () => unknown): Finding[] {
  try {
    read();
    return [];
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    return [
      {
        path,
        message: error.message.replace(/"(?:[^"\\]|\\.)*"|--([a-z-]+)/g, (found, key) =>
          key ? `"${key}"` : found,
        ),
      },
    ];
  }
}
