// Slips that come from an editor or from pasting. A parser trips over them late and names something else.
import { errorAt, type Located } from "../../diagnostics/diagnostic.js";
import type { Location } from "../../diagnostics/source.js";
import { codePoint } from "../../diagnostics/wording.js";

const ODD_SPACE = "[\\u00a0\\u2000-\\u200d\\u202f\\u2060\\u3000\\ufeff]";
const KEY = "[\\w$.<-]+";

interface Slip {
  /** Matches a line up to and including the character at fault. */
  pattern: RegExp;
  message: (character: string) => string;
  help: string;
  /** Whether it is a slip only on the very line where YAML fails to parse. Elsewhere it may be legal. */
  onlyAtFailure?: boolean;
}

const SLIPS: Slip[] = [
  {
    pattern: /^(?:`(?=``)|~(?=~~))/,
    message: () => "this line is a Markdown code fence",
    help: "remove the fence lines and any text outside them",
  },
  {
    pattern: /^ *\t(?=\s*[^\s#])/,
    message: () => "this line is indented with a tab, which YAML forbids",
    help: "indent with spaces",
    onlyAtFailure: true,
  },
  {
    pattern: new RegExp(`^ *(?:- *)?(?:${KEY}(?:: *|(?=${ODD_SPACE}+ *:)))?${ODD_SPACE}`),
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

/** A parser may go on for some lines after a slip, taking them for text. */
const SEARCHED_LINES = 30;

/** A slip on the line of `location`. If parsing failed there, also one on the lines above. */
export function findTypingSlip({ source, offset }: Location, parsingFailed = false): Located | undefined {
  const last = source.position(offset).line;
  for (let line = last; line >= Math.max(1, parsingFailed ? last - SEARCHED_LINES : last); line--) {
    for (const { pattern, message, help, onlyAtFailure } of SLIPS) {
      if (onlyAtFailure && (!parsingFailed || line !== last)) continue;
      const match = pattern.exec(source.lineText(line))?.[0];
      if (!match) continue;
      const location = { source, offset: source.offsetOf(line) + match.length - 1 };
      return errorAt(location, message(match.at(-1)!), help);
    }
  }
  return undefined;
}
