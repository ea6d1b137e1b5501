// Touching `process.stdout` or `process.stderr` loads Node's streams and sockets, which takes a tenth
// of a short run. A pipe or a file is therefore written to directly, until it pushes back.
import { fstatSync, writeSync } from "node:fs";

const DESCRIPTORS = { stdout: 1, stderr: 2 };
export type Stream = keyof typeof DESCRIPTORS;

const inUse = new Set<Stream>();

export function isTerminal(stream: Stream): boolean {
  // On Windows, `fstat` fails for some of the things that output is redirected to.
  const mayBeTerminal = process.platform === "win32" || fstatSync(DESCRIPTORS[stream]).isCharacterDevice();
  return mayBeTerminal && process[stream].isTTY;
}

export function print(text: string, stream: Stream = "stdout"): void {
  const bytes = Buffer.from(text);
  let written = 0;
  try {
    if (!inUse.has(stream) && !isTerminal(stream)) written = writeSync(DESCRIPTORS[stream], bytes);
  } catch {
    // A full pipe is for the stream to wait on, and a closed one for it to report.
  }
  if (written === bytes.length) return;
  inUse.add(stream);
  process[stream].write(bytes.subarray(written));
}
