// HTTP has several ways to say one thing. These functions reduce them to one, so that no route has to know the others.
import type { IncomingMessage } from "node:http";
import { Refusal } from "./refusal.js";

const ABSOLUTE_TARGET = /^https?:\/\/([^/?#]*)\/?(.*)/i;
const UNRESERVED_CHARACTER = /[\w.~-]/;

/** Leaves a plain path in `url`, and the host that the client meant in `Host`. Throws a `Refusal` if that is unclear. */
export function normalizeTarget(request: IncomingMessage): void {
  if (countHosts(request.rawHeaders) > 1) throw new Refusal(400, "The request has more than one Host.");
  let { url = "" } = request;
  const [isAbsolute, host = "", rest] = url.startsWith("/") ? [] : (ABSOLUTE_TARGET.exec(url) ?? []);
  if (isAbsolute) {
    if (!host || host.includes("@")) throw new Refusal(400, "The address needs a host, without a user name.");
    request.headers.host = host;
    url = `/${rest}`;
  }
  request.url = url.includes("%") ? url.replace(/^[^?]*/, decodeUnreserved) : url;
}

function countHosts(rawHeaders: string[]): number {
  return rawHeaders.filter((text, at) => at % 2 === 0 && /^host$/i.test(text)).length;
}

/** `%2D` is the same as `-`, whereas `%2F` is not the same as `/`. */
function decodeUnreserved(path: string): string {
  return path.replace(/%([0-9a-f]{2})/gi, (escape, code: string) => {
    const character = String.fromCharCode(parseInt(code, 16));
    return UNRESERVED_CHARACTER.test(character) ? character : escape;
  });
}

/** The members of a header that is a list. Empty ones do not count. */
export function membersOf(header: string): string[] {
  return header.split(",").flatMap((member) => member.trim() || []);
}

/** The token in `Authorization: Bearer TOKEN`, or "". The name of the scheme may be in any case. */
export function bearerTokenOf({ headers }: IncomingMessage): string {
  return /^bearer +(.*)/i.exec(headers.authorization ?? "")?.[1] ?? "";
}
