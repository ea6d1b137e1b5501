/** Rewords a label or a title of ours for a question that counts a `unit`, such as accounts, in place of clients. */
export function wordedFor(text: string, unit?: string): string {
  if (!unit) return text;
  const name = unit.replaceAll("_", " ");
  const article = /^[aeio]/.test(name) ? "n" : "";
  // A dot or an underscore beside the word makes it a part of a metric's name.
  return text.replace(/(?<![\w.])(?:([Aa]) )?([Cc])lient(s?)(?!\w|\.\w| id)/g, (_, a, initial, plural) => {
    const word = initial === "C" ? name[0]!.toUpperCase() + name.slice(1) : name;
    return `${a ? `${a}${article} ` : ""}${word}${plural}`;
  });
}
