// Every piece of a user's text reaches a Markdown page through `text` or `link`.

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

/** Text on one line, with nothing in it that Markdown or HTML would act on. */
export function text(value: unknown): string {
  return String(value)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .replace(/[\\`*[\]|~$#]|(?<![a-z\d])_|_(?![a-z\d])|^[-+=]|(?<=^\d+)[.)](?= |$)/gi, "\\$&")
    .replace(/[&<>]/g, (character) => ENTITIES[character]!);
}

/** A link if `target` is a web address; otherwise the target, as text. */
export function link(label: string, target: string): string {
  if (!/^https?:\/\/\S+$/i.test(target) || !URL.canParse(target)) return text(target);
  const percentEncode = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return `[${text(label)}](${new URL(target).href.replace(/[()[\]<>|\\`"]/g, percentEncode)})`;
}

export function table(headings: string[], rows: string[][]): string {
  return [headings, headings.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export const bullets = (items: string[]): string => items.map((item) => `- ${item}`).join("\n");

/** Joins the blocks that are present. */
export const page = (blocks: (string | false | undefined)[]): string =>
  `${blocks.filter(Boolean).join("\n\n")}\n`;
