import { appendFileSync, createReadStream, renameSync, rmSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import type { Checkpoint } from "./checked-files.js";
import { whenNotInUse } from "./in-use.js";
import { linesIn, NEWLINE } from "./layout.js";
import type { Revise } from "./ledger.js";
import { readRange } from "./recovery.js";

const READ_BYTES = 1024 * 1024;

export interface Span {
  from: number;
  to: number;
  signal?: AbortSignal;
}

/** Tells whether `revise` would leave the lines in `span` as they are and, if so, which is the last whole one. */
export async function checkLines(
  file: string,
  span: Span,
  revise: Revise,
): Promise<{ isClean: boolean; last?: Checkpoint }> {
  let last: Checkpoint | undefined;
  for await (const lines of batchesOfLines(file, span)) {
    if (lines.some((line) => revise(line) !== line)) return { isClean: false };
    last = advanced(last?.end ?? span.from, lines) ?? last;
  }
  return { isClean: true, last };
}

/** Writes the revised lines of `span` to `copy`, and gives the last whole one. */
export async function copyRevised(
  file: string,
  span: Span,
  revise: Revise,
  copy: string,
): Promise<Checkpoint | undefined> {
  let last: Checkpoint | undefined;
  const handle = await open(copy, "w", statSync(file).mode);
  try {
    for await (const lines of batchesOfLines(file, span)) {
      const kept = lines.flatMap((line) => revise(line) ?? []);
      await handle.writeFile(Buffer.concat(kept));
      last = advanced(last?.end ?? 0, kept) ?? last;
    }
    await handle.datasync();
  } finally {
    await handle.close();
  }
  return last;
}

/** Rewrites `file` with its lines revised, while this process goes on appending to it. */
export async function reviseLines(
  file: string,
  revise: Revise,
  signal: AbortSignal,
): Promise<Checkpoint | undefined> {
  // Appending is synchronous, so a size seen from here is always the end of a line.
  let copiedBytes = statSync(file).size;
  const draft = `${file}.tmp`;
  try {
    const last = await copyRevised(file, { from: 0, to: copiedBytes, signal }, revise, draft);
    // No `await` in here, or a ping could be appended to the file that is being replaced.
    await whenNotInUse(() => {
      const latecomers = readRange(file, copiedBytes, statSync(file).size);
      appendFileSync(draft, Buffer.concat([...linesIn(latecomers)].flatMap((line) => revise(line) ?? [])));
      copiedBytes += latecomers.length;
      renameSync(draft, file);
    });
    return last;
  } finally {
    rmSync(draft, { force: true });
  }
}

/** The last of `lines`, which begin at `offset`, unless it is not whole. */
function advanced(offset: number, lines: Buffer[]): Checkpoint | undefined {
  const line = lines.at(-1);
  return line?.at(-1) === NEWLINE
    ? { line, end: lines.reduce((end, { length }) => end + length, offset) }
    : undefined;
}

/** A last line that lacks its line break comes in a batch of its own. */
export async function* batchesOfLines(file: string, { from, to, signal }: Span): AsyncGenerator<Buffer[]> {
  if (from >= to) return;
  let rest = Buffer.alloc(0);
  for await (const chunk of createReadStream(file, {
    start: from,
    end: to - 1,
    highWaterMark: READ_BYTES,
    signal,
  })) {
    const bytes = Buffer.concat([rest, chunk]);
    rest = bytes.subarray(bytes.lastIndexOf(NEWLINE) + 1);
    yield [...linesIn(bytes)];
  }
  if (rest.length) yield [rest];
}
