// Log services export one JSON array, indented or on a single line. It may be far larger than memory.

const ARRAY_START = /^\s*\[\s*[{"]/;
const MAY_BECOME_ARRAY_START = /^\s*(\[\s*)?$/;

/** An entry of a log: a line, or an item of an array. */
export interface LogEntry {
  /** The line on which it begins, counted from 1. */
  line: number;
  text: string;
}

/** Cuts a log's text into the items of the array with which it begins, if any, and then into lines. */
export class EntrySplitter {
  private form: "unknown" | "array" | "lines" = "unknown";
  private line = 1;
  private open: LogEntry = { line: 1, text: "" };
  private ended: LogEntry[] = [];
  private depth = 0;
  private isInString = false;
  private previous = "";

  /** The rest of an entry that has more than `maxCharacters` is left out. */
  constructor(private readonly maxCharacters: number) {}

  /** Gives the entries that end in `text`. */
  take(text: string): LogEntry[] {
    if (this.form === "unknown") {
      this.extend(text);
      if (MAY_BECOME_ARRAY_START.test(this.open.text)) return [];
      [text, this.open.text] = [this.open.text, ""];
      this.form = ARRAY_START.test(text) ? "array" : "lines";
    }
    if (this.form === "array") text = this.takeItems(text);
    if (this.form === "lines") this.takeLines(text);
    return this.ended.splice(0);
  }

  end(): LogEntry[] {
    this.endEntry();
    return this.ended.splice(0);
  }

  private takeLines(text: string): void {
    for (const [at, part] of text.split("\n").entries()) {
      if (at) {
        this.line++;
        this.endEntry();
      }
      this.extend(part);
    }
  }

  /** Gives what follows the array. */
  private takeItems(text: string): string {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text[at]!;
      // What looked like an array is a line that was cut off: no JSON writer breaks or indents like this.
      const isTorn = this.isInString
        ? character === "\n"
        : character === "{" && this.previous === "\n" && this.depth > 1;
      const wasOutside = this.depth === 0;
      if (!isTorn) this.follow(character);
      const endsArray = isTorn || (!wasOutside && this.depth === 0);
      const isBetweenItems = this.depth === 1 && !this.isInString && (wasOutside || character === ",");
      if (!endsArray && !isBetweenItems) continue;
      this.extend(text.slice(start, at));
      this.endEntry();
      start = isTorn ? at : at + 1;
      if (!endsArray) continue;
      this.form = "lines";
      return text.slice(start);
    }
    this.extend(text.slice(start));
    return "";
  }

  private follow(character: string): void {
    const isEscaped = this.isInString && this.previous === "\\";
    this.previous = isEscaped ? "" : character;
    if (character === '"' && !isEscaped) this.isInString = !this.isInString;
    else if (this.isInString) return;
    else if (character === "[" || character === "{") this.depth++;
    else if (character === "]" || character === "}") this.depth--;
    else if (character === "\n") this.line++;
  }

  private extend(text: string): void {
    if (this.open.text.length < this.maxCharacters) this.open.text += text;
  }

  private endEntry(): void {
    const { line, text } = this.open;
    const blankLines = /^\s*/.exec(text)![0].split("\n").length - 1;
    if (text.trim()) this.ended.push({ line: line + blankLines, text });
    this.open = { line: this.line, text: "" };
  }
}
