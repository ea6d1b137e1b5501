/** A line and a column, both counted from 1. */
export interface Position {
  line: number;
  column: number;
}

/** The decoded text of an input file, with `\n` line ends. */
export class Source {
  private lineStarts?: number[];

  constructor(
    readonly path: string,
    readonly text: string,
  ) {}

  position(offset: number): Position {
    const starts = this.starts();
    let low = 0;
    for (let high = starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - starts[low]! + 1 };
  }

  /** The offset at which a line starts. */
  offsetOf(line: number): number {
    return this.starts()[line - 1] ?? this.text.length;
  }

  lineText(line: number): string {
    return this.text.slice(this.offsetOf(line), (this.starts()[line] ?? Infinity) - 1);
  }

  private starts(): number[] {
    if (this.lineStarts) return this.lineStarts;
    const starts = [0];
    for (let end = this.text.indexOf("\n"); end >= 0; end = this.text.indexOf("\n", end + 1)) {
      starts.push(end + 1);
    }
    return (this.lineStarts = starts);
  }
}

export interface Location {
  source: Source;
  offset: number;
}

/** `file:line:column`, which terminals and editors turn into a link. */
export function describeLocation({ source, offset }: Location): string {
  const { line, column } = source.position(offset);
  return `${source.path}:${line}:${column}`;
}

/** The place for what concerns a whole file. */
export function startOf(path: string): Location {
  return { source: new Source(path, ""), offset: 0 };
}
