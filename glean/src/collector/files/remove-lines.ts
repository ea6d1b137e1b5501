import { appendFileSync, createReadStream, renameSync, rmSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { whenNotInUse } from "./in-use.js";
import { type Head, headOf, linesIn, NEWLINE } from "./layout.js";
import { readRange } from "./recovery.js";

const READ_BYTES = 1024 * 1024;

/** Rewrites `file` without the lines that `isDoomed` picks, while this process goes on appending to it. */
export async function removeLines(
  file: string,
  isDoomed: (head: Head) => boolean,
  signal: AbortSignal,
): Promise<void> {
  const isKept = (line: Buffer): boolean => {
    const head = headOf(line);
    return !head || !isDoomed(head);
  };
  // Appending is synchronous, so a size seen from here is always the end of a line.
  const { size, mode } = statSync(file);
  if (await allAreKept(batchesOfLines(file, size, signal), isKept)) return;

  const draft = `${file}.tmp`;
  try {
    const handle = await open(draft, "w", mode);
    try {
      for await (const lines of batchesOfLines(file, size, signal)) {
        await handle.writeFile(Buffer.concat(lines.filter(isKept)));
      }
      await handle.datasync();
    } finally {
      await handle.close();
    }
    let copiedBytes = size;
    // No `await` in here, or a ping could be appended to the file that is being replaced.
    await whenNotInUse(() => {
      const latecomers = readRange(file, copiedBytes, statSync(file).size);
      appendFileSync(draft, Buffer.concat([...linesIn(latecomers)].filter(isKept)));
      copiedBytes += latecomers.length;
      renameSync(draft, file);
    });
  } finally {
    rmSync(draft, { force: true });
  }
}

async function allAreKept(
  batches: AsyncIterable<Buffer[]>,
  isKept: (line: Buffer) => boolean,
): Promise<boolean> {
  for await (const lines of batches) if (!lines.every(isKept)) return false;
  return true;
}

/** The lines in the first `size` bytes of `file`. */
export async function* batchesOfLines(
  file: string,
  size: number,
  signal?: AbortSignal,
): AsyncGenerator<Buffer[]> {
  if (!size) return;
  let rest = Buffer.alloc(0);
  for await (const chunk of createReadStream(file, { end: size - 1, highWaterMark: READ_BYTES, signal })) {
    const bytes = Buffer.concat([rest, chunk]);
    rest = bytes.subarray(bytes.lastIndexOf(NEWLINE) + 1);
    yield [...linesIn(bytes)];
  }
  if (rest.length) yield [rest];
}
