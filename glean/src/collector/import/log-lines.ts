// Reads a log as it was saved: plain or gzip, in UTF-8 or, as Windows PowerShell redirects output, UTF-16.
import { PassThrough, pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { EntrySplitter, type LogEntry } from "./entry-splitter.js";

/** Room for the largest ping, with each of its quotes escaped. The rest of a longer line is left out. */
const MAX_LINE_CHARACTERS = 16 * 1024 * 1024;

/** What has come while the last lines were being stored is taken together, up to about this. */
const READ_AHEAD_BYTES = 1024 * 1024;

/** The entries of `source`, in batches, each as soon as it is there. */
export async function* entriesOf(source: Readable): AsyncGenerator<LogEntry[]> {
  const [start, saved] = await peek(source);
  const unpacker = start[0] === 0x1f && start[1] === 0x8b ? createGunzip() : new PassThrough();
  // A failure reaches the reader of the last stream.
  const unpacked = pipeline(saved, unpacker, new PassThrough({ highWaterMark: READ_AHEAD_BYTES }), () => {});
  const [mark, chunks] = await peek(unpacked);
  const isUtf16 = mark.length > 1 && mark[0]! + mark[1]! === 0xff + 0xfe;
  const decoder = new TextDecoder(isUtf16 ? (mark[0] === 0xff ? "utf-16le" : "utf-16be") : "utf-8");

  const splitter = new EntrySplitter(MAX_LINE_CHARACTERS);
  for await (const chunk of chunks) yield splitter.take(decoder.decode(chunk, { stream: true }));
  yield splitter.end();
}

/** Gives the first two bytes or more, and then all of the stream's chunks. */
async function peek(stream: Readable): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const rest: AsyncIterableIterator<Buffer> = stream[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < 2) {
    const { done, value } = await rest.next();
    if (done) break;
    start = Buffer.concat([start, value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield start;
    yield* rest;
  }
  return [start, all()];
}
