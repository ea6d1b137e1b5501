// The viewer's routes.
import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { extname, join } from "node:path";
import type { Feed } from "./feed.js";
import { notFound, Refusal } from "./refusal.js";
import { checkLocal, checkOrigin, type ViewerToken } from "./viewer-access.js";

/** Beside dist/cli, from which this runs. */
const VIEWER_FOLDER = join(__dirname, "../collector");

const ASSETS = ["/viewer.js", "/viewer.css"];
const ROUTES = ["/", "/feed", ...ASSETS];
const CONTENT_TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
};

const HEADERS = {
  "Content-Security-Policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; " +
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  "Cache-Control": "no-store",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
};

export class Site {
  /** Without one, the viewer is for this machine only. */
  token?: ViewerToken;

  constructor(private readonly feed: Feed) {}

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path = "", query] = (request.url ?? "").split(/\?(.*)/);
    if (!ROUTES.includes(path)) throw notFound();
    if (request.method !== "GET" && request.method !== "HEAD") {
      response.setHeader("Allow", "GET, HEAD");
      throw new Refusal(405, "This address is read with GET.");
    }
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    if (ASSETS.includes(path)) return sendFile(response, 200, path);

    checkOrigin(request);
    const { token } = this;
    if (!token) {
      checkLocal(request);
    } else if (path === "/" && token.is(new URLSearchParams(query).get("token") ?? "")) {
      // The redirect takes the token out of the address bar.
      return void response.writeHead(303, { Location: ".", "Set-Cookie": token.cookieFor(request) }).end();
    } else if (!token.isHeldBy(request)) {
      response.setHeader("WWW-Authenticate", "Bearer");
      return sendFile(response, 401, "token.html");
    }
    if (path === "/") return sendFile(response, 200, "index.html");
    if (request.method === "HEAD") response.end();
    else this.feed.stream(response);
  }
}

async function sendFile(response: ServerResponse, status: number, name: string): Promise<void> {
  const content = await readFile(join(VIEWER_FOLDER, name));
  response
    .writeHead(status, { "Content-Type": `${CONTENT_TYPES[extname(name)]}; charset=utf-8` })
    .end(content);
}
