// Who may see pings: holders of the token and, for the live list on loopback, pages of the collector's origin.
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { bearerTokenOf } from "./http-syntax.js";
import { Refusal } from "./refusal.js";

const LOOPBACK_HOST = /^(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;
const PROXY_HEADERS = ["forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip"];

export function isLoopbackAddress(address: string): boolean {
  return /^(::ffff:)?127\./.test(address) || address === "::1";
}

/** Throws a `Refusal` if a page of another origin made the request. Following a link is allowed. */
export function checkOrigin({ headers }: IncomingMessage): void {
  const { origin, host, "sec-fetch-site": site, "sec-fetch-mode": mode } = headers;
  const isForeign = site
    ? site !== "same-origin" && mode !== "navigate"
    : origin && origin.split("//")[1] !== host;
  if (isForeign) throw new Refusal(403, "Other origins cannot read the viewer.");
}

/** Throws a `Refusal` unless the request was addressed to this machine, and from it. */
export function checkLocal({ headers }: IncomingMessage): void {
  // A site can point its own name at 127.0.0.1, and is then of the same origin as the viewer.
  if (!LOOPBACK_HOST.test(headers.host ?? "") || PROXY_HEADERS.some((name) => name in headers)) {
    throw new Refusal(403, "To open the viewer by another name or through a proxy, set GLEAN_VIEWER_TOKEN.");
  }
}

const digest = (text: string): string => createHash("sha256").update(text).digest("hex");

export class ViewerToken {
  private readonly cookieName: string;
  private readonly cookie: string;

  constructor(private readonly token: string) {
    // Cookies are shared by all ports of a host, so collectors with different tokens need different names.
    this.cookieName = `glean-viewer-${digest(`name ${token}`).slice(0, 6)}=`;
    this.cookie = this.cookieName + digest(`value ${token}`);
  }

  is(candidate: string): boolean {
    return isSame(candidate, this.token);
  }

  /** The `Set-Cookie` value that stands for the token from now on. */
  cookieFor({ headers }: IncomingMessage): string {
    return `${this.cookie}; HttpOnly; SameSite=Lax${headers["x-forwarded-proto"] === "https" ? "; Secure" : ""}`;
  }

  isHeldBy(request: IncomingMessage): boolean {
    const cookie = request.headers.cookie?.split(/;\s*/).find((pair) => pair.startsWith(this.cookieName));
    return isSame(cookie ?? "", this.cookie) || this.is(bearerTokenOf(request));
  }
}

function isSame(candidate: string, secret: string): boolean {
  return timingSafeEqual(Buffer.from(digest(candidate)), Buffer.from(digest(secret)));
}
