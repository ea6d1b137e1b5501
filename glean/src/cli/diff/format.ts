import { printable } from "../diagnostics/wording.js";
import { page, table, text } from "../generate/markdown-syntax.js";
import { groupBy } from "../group-by.js";
import { type Change, isRefused } from "./changes.js";
import { KINDS, type Kind } from "./rules.js";

const SECTIONS: Record<Kind, { title: string; colour: string }> = {
  breaking: { title: "Breaking: old and new data would disagree", colour: "1;31" },
  privacy: { title: "Privacy: more is collected, or it is less protected", colour: "1;33" },
  other: { title: "Other", colour: "1" },
};

const sectionsOf = (changes: Change[]): [Kind, Change[]][] =>
  [...groupBy(changes, ({ kind }) => [kind])] as [Kind, Change[]][];

const messageOf = ({ message, allowed }: Change): string => (allowed ? `${message} (allowed)` : message);

function summary(changes: Change[], base: string): string {
  if (!changes.length) return `No changes since ${base}.`;
  const counts = KINDS.map((kind) => `${changes.filter((change) => change.kind === kind).length} ${kind}`);
  return `Changes since ${base}: ${counts.join(", ")}.`;
}

function advice(changes: Change[]): string | false {
  const flags = new Set(changes.filter(isRefused).map(({ subject }) => `--allow ${subject}`));
  return (
    flags.size > 0 &&
    `Give a changed metric a new name; or, if it was never released, pass ${[...flags].join(" ")}`
  );
}

export function forTerminal(changes: Change[], base: string, colour: boolean): string {
  const sections = sectionsOf(changes).map(([kind, members]) => {
    const { title, colour: style } = SECTIONS[kind];
    const lines = members.map((change) => printable(`  ${change.subject}: ${messageOf(change)}`));
    return [colour ? `\x1b[${style}m${title}\x1b[0m` : title, ...lines].join("\n");
  });
  return page([...sections, printable(summary(changes, base)), advice(changes)]);
}

export function forPullRequest(changes: Change[], base: string): string {
  const sections = sectionsOf(changes).flatMap(([kind, members]) => {
    const { title } = SECTIONS[kind];
    const rows = [...groupBy(members, ({ subject }) => [subject])].map(([subject, own]) => [
      text(subject),
      own.map((change) => text(messageOf(change))).join("<br>"),
    ]);
    const list = table(["Metric or ping", "Change"], rows);
    return kind === "other"
      ? [`<details><summary>${title}</summary>`, list, "</details>"]
      : [`### ${title}`, list];
  });
  const next = advice(changes);
  return page(["## Glean definitions", text(summary(changes, base)), next && text(next), ...sections]);
}
