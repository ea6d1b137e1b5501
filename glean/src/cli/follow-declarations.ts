import type { DefinitionMistake } from "../collector/declarations.js";
import type { LiveDeclarations } from "../collector/live-declarations.js";
import type { Diagnostic } from "./diagnostics/diagnostic.js";
import { report, summarize } from "./diagnostics/report.js";
import { findInputs } from "./inputs.js";
import { readDeclarations } from "./load-declarations.js";
import { watchInputs } from "./watch.js";

const MAX_SHOWN_MISTAKES = 20;

/** Reads the files again whenever they change, until `signal` aborts. A state with a mistake is not used. */
export function followDeclarations(
  patterns: string[],
  live: LiveDeclarations,
  say: (news: string) => void,
  signal: AbortSignal,
): Promise<void> {
  let isFirstLook = true;

  async function read(): Promise<void> {
    const { declarations, withoutBoards, diagnostics } = await findInputs(patterns).then(
      readDeclarations,
      missingFile,
    );
    if (declarations) {
      live.replace(declarations);
      if (!isFirstLook) say("The definitions were read again.");
    } else {
      // A mistake in a board must not keep a harmful metric from being switched off.
      if (withoutBoards) live.replace({ ...withoutBoards, boards: live.current?.boards });
      live.refuse(mistakesIn(diagnostics));
      report(diagnostics);
      say(
        `The ${withoutBoards ? "boards" : "definitions"} have ${summarize(diagnostics)}. The collector goes on with the last good ones.`,
      );
    }
    isFirstLook = false;
  }
  // The first look finds what was saved while the collector started.
  return watchInputs(patterns, read, signal);
}

function missingFile({ message }: Error): ReturnType<typeof readDeclarations> {
  return { diagnostics: [{ severity: "error", message }] };
}

/** The errors among these, as the pages show them. */
export function mistakesIn(diagnostics: Diagnostic[]): DefinitionMistake[] {
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  return errors.slice(0, MAX_SHOWN_MISTAKES).map(toMistake);
}

function toMistake({ location, subject, message, help }: Diagnostic): DefinitionMistake {
  return {
    file: location?.source.path,
    ...location?.source.position(location.offset),
    message: `${subject ? `${subject}: ` : ""}${message}${help ? ` (${help})` : ""}`,
  };
}
