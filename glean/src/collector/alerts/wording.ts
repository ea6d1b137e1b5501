// An alert in words, for a terminal, a page or a chat.
import { printable } from "../analysis/formats.js";
import type { Reading } from "./check.js";

const MAX_FOREIGN_CHARACTERS = 300;

/** Why an alert stands as it does. `foreign` is given each text that may have come from a ping. */
export function explain({ failure, evidence, more }: Reading, foreign: (text: string) => string): string {
  if (failure !== undefined) return `The question could not be answered: ${foreign(failure)}`;
  const parts = evidence.map(({ subject, statement }) =>
    subject ? `${foreign(subject)}: ${statement}` : statement,
  );
  return [...parts, ...(more ? [`and ${more} more`] : [])].join("; ");
}

/** Makes text inert in Slack's markup and in Markdown: it can mention nobody, link nowhere and begin no line. */
export function asChatText(text: string): string {
  const characters = [...printable(text)];
  const short = characters.slice(0, MAX_FOREIGN_CHARACTERS).join("");
  const inert = short
    .replace(/[&<>]/g, (mark) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[mark]!)
    .replaceAll("`", "'")
    // Some tools find mentions and addresses even in code. A space without width breaks them.
    .replace(/@|:(?=\/\/)|\](?=\()/g, "$&\u200b");
  return `\`${inert}${characters.length > MAX_FOREIGN_CHARACTERS ? "…" : ""}\``;
}
