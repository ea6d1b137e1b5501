import type { IncomingMessage } from "node:http";
import { constants, gunzipSync } from "node:zlib";
import { membersOf } from "./http-syntax.js";
import { InvalidPing, Refusal } from "./refusal.js";

const MAX_BODY_BYTES = 1024 * 1024;
export const MAX_UNPACKED_BYTES = 8 * 1024 * 1024;
const MAX_UNPACK_CHUNK_BYTES = 256 * 1024;

/** Of all bodies that are still arriving, together. */
const MAX_BUFFERED_BYTES = 64 * 1024 * 1024;

/** What a chunk costs besides its bytes. It matters when a client sends one byte at a time. */
const CHUNK_OVERHEAD_BYTES = 256;

const tooLarge = (): Refusal => new Refusal(413, "The body is larger than 1 MiB.");

/** Throws a `Refusal` if the headers alone show that the body will not do. */
export function checkAnnouncedBody({ headers }: IncomingMessage): void {
  if (Number(headers["content-length"]) > MAX_BODY_BYTES) throw tooLarge();
  if (!headers["content-length"] && !headers["transfer-encoding"]) {
    throw new Refusal(411, "The request has no Content-Length.");
  }
  if (headers["content-range"]) throw new Refusal(400, "A ping is sent whole, without Content-Range.");
  if (!isPlainOrGzip(headers["content-encoding"], "identity")) {
    throw new Refusal(415, "The Content-Encoding must be gzip, or absent.", { "Accept-Encoding": "gzip" });
  }
  if (!isPlainOrGzip(headers["transfer-encoding"], "chunked")) {
    throw new Refusal(501, "The Transfer-Encoding must be chunked, or absent.");
  }
}

/** Whether `unpack` can undo these codings, of which the one called `neutral` needs no undoing. */
function isPlainOrGzip(header: string | undefined, neutral: string): boolean {
  if (header === undefined || header === "gzip") return true;
  const codings = membersOf(header.toLowerCase()).filter((coding) => coding !== neutral);
  return /^((x-)?gzip)?$/.test(codings.join());
}

/** Reads request bodies, within a limit for each and one for all. */
export class BodyReader {
  private bufferedBytes = 0;

  read(request: IncomingMessage): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let size = 0;
      let isReading = true;

      // The listeners stay: taking them off would slow every request.
      const finish = (refusal?: Refusal): void => {
        isReading = false;
        this.bufferedBytes -= size + chunks.length * CHUNK_OVERHEAD_BYTES;
        if (refusal) reject(refusal);
        else resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks, size));
        chunks.length = 0;
      };
      const take = (chunk: Buffer): void => {
        if (!isReading) return;
        chunks.push(chunk);
        size += chunk.length;
        this.bufferedBytes += chunk.length + CHUNK_OVERHEAD_BYTES;
        if (size > MAX_BODY_BYTES) finish(tooLarge());
        else if (this.bufferedBytes > MAX_BUFFERED_BYTES) {
          finish(new Refusal(503, "Too many uploads are under way."));
        }
      };
      request
        .on("data", take)
        .on("end", () => isReading && finish())
        .on("close", () => isReading && finish(new Refusal(408, "The body did not arrive.")));
    });
  }
}

/** Undoes gzip, which is known from the bytes: beacons cannot set a header, and proxies drop it. */
export function unpack(body: Buffer): Buffer {
  if (body[0] !== 0x1f || body[1] !== 0x8b) return body;
  // The trailer states the unpacked size. It may lie, so it only saves allocations.
  const statedBytes = body.length < 4 ? 0 : body.readUInt32LE(body.length - 4);
  const chunkSize = Math.min(Math.max(statedBytes + 1, constants.Z_MIN_CHUNK * 16), MAX_UNPACK_CHUNK_BYTES);
  try {
    return gunzipSync(body, { maxOutputLength: MAX_UNPACKED_BYTES, chunkSize });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ERR_BUFFER_TOO_LARGE") throw new Refusal(413, "The body unpacks to more than 8 MiB.");
    throw new InvalidPing(`The body begins as gzip but cannot be unpacked: ${message}.`);
  }
}
