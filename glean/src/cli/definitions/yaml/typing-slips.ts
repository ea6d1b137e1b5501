// Slips that come from an editor or from pasting. A parser trips over them late and names something else.
import { type Diagnostic, errorAt } from "../../diagnostics/diagnostic.js";
import type { Location } from "../../diagnostics/source.js";
import { codePoint } from "../../diagnostics/wording.js";

const ODD_SPACE = "[\\u00a0\\u2000-\\u200d\\u202f\\u2060\\u3000\\ufeff]";
const KEY = "[\\w$.<-]+";

interface Slip {
  /** Matches a line up to and including the character at fault. */
  pattern: RegExp;
  message: (character: string) => string;
  help: string;
}

const SLIPS: Slip[] = [
  {
    pattern: /^(?:`(?=``)|~(?=~~))/,
    message: () => "this line is a Markdown code fence, not YAML",
    help: "remove the fence lines and any text outside them",
  },
  {
    pattern: /^ *\t(?=\s*[^\s#])/,
    message: () => "this line is indented with a tab, which YAML forbids",
    help: "indent with spaces",
  },
  {
    pattern: new RegExp(`^ *(?:- *)?(?:${KEY}(?:: *)?)?${ODD_SPACE}`),
    message: (character) => {
      const name = /[\u00a0\u202f]/.test(character) ? "a no-break space" : "an invisible character";
      return `this is ${name} (${codePoint(character)}), which YAML does not take for a space`;
    },
    help: "replace it with an ordinary space",
  },
  {
    pattern: /^([<=>])(?=\1{6}(?: |$))/,
    message: () => "this line is a merge conflict marker",
    help: "resolve the conflict",
  },
];

/** The nearest slip on the line of `location`, or on the `linesBack` lines above it. */
export function findTypingSlip({ source, offset }: Location, linesBack = 0): Diagnostic | undefined {
  const last = source.position(offset).line;
  for (let line = last; line >= Math.max(1, last - linesBack); line--) {
    for (const { pattern, message, help } of SLIPS) {
      const match = pattern.exec(source.lineText(line))?.[0];
      if (!match) continue;
      const location = { source, offset: source.offsetOf(line) + match.length - 1 };
      return errorAt(location, message(match.at(-1)!), help);
    }
  }
  return undefined;
}
