// Serves `/glean.js`, the script of the tag. It holds nothing of the store, so anyone may have it.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { membersOf } from "./http-syntax.js";
import { Refusal } from "./refusal.js";

/** Beside dist/cli, from which this runs. */
const SCRIPT = join(__dirname, "../tag.js");

/** The best comes first. */
const ENCODERS = {
  br: (script: Buffer) => brotliCompressSync(script),
  gzip: (script: Buffer) => gzipSync(script, { level: 9 }),
  identity: (script: Buffer) => script,
};
type Encoding = keyof typeof ENCODERS;

const HEADERS = {
  // An upgrade of the collector reaches most visitors within the hour, and none waits for it.
  "Cache-Control": "public, max-age=3600, stale-while-revalidate=86400",
  Vary: "Accept-Encoding",
  "Access-Control-Allow-Origin": "*",
  "Cross-Origin-Resource-Policy": "cross-origin",
  "X-Content-Type-Options": "nosniff",
};

export const isForTag = ({ url = "" }: IncomingMessage): boolean => /^\/glean\.js(\?|$)/.test(url);

function chooseEncoding(acceptEncoding = ""): Encoding {
  const weights = new Map(
    membersOf(acceptEncoding.toLowerCase()).map((member) => [
      member.split(/[\s;]/)[0],
      Number(/;\s*q=([\d.]+)/.exec(member)?.[1] ?? 1),
    ]),
  );
  const weightOf = (name: string): number => weights.get(name) ?? weights.get("*") ?? 0;
  const [best] = (Object.keys(ENCODERS) as Encoding[]).sort((one, other) => weightOf(other) - weightOf(one));
  return weightOf(best!) > 0 ? best! : "identity";
}

export class Tag {
  private readonly forms = new Map<Encoding, { body: Buffer; etag: string }>();

  answer({ method, headers }: IncomingMessage, response: ServerResponse): void {
    if (method !== "GET" && method !== "HEAD") {
      throw new Refusal(405, "This address is read with GET.", { Allow: "GET, HEAD" });
    }
    const encoding = chooseEncoding(headers["accept-encoding"]);
    const { body, etag } = this.formIn(encoding);
    const held = membersOf(headers["if-none-match"] ?? "").map((tag) => tag.replace(/^W\//, ""));
    if (held.includes(etag) || held.includes("*")) {
      return void response.writeHead(304, { ...HEADERS, ETag: etag }).end();
    }
    response.writeHead(200, {
      ...HEADERS,
      ETag: etag,
      "Content-Type": "text/javascript; charset=utf-8",
      "Content-Length": body.length,
      ...(encoding !== "identity" && { "Content-Encoding": encoding }),
    });
    response.end(body);
  }

  private formIn(encoding: Encoding): { body: Buffer; etag: string } {
    if (!this.forms.has(encoding)) {
      const body = ENCODERS[encoding](readFileSync(SCRIPT));
      this.forms.set(encoding, { body, etag: `"${createHash("sha256").update(body).digest("base64url")}"` });
    }
    return this.forms.get(encoding)!;
  }
}
