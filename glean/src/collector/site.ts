// The pages, and who may read what: the live list of pings, the dashboards, and the routes behind both.
import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { extname, join } from "node:path";
import { type AnalysisRoutes, API_ROUTES } from "./analysis/routes.js";
import type { Feed } from "./feed.js";
import { bearerTokenOf } from "./http-syntax.js";
import { notFound, Refusal } from "./refusal.js";
import { checkLocal, checkOrigin, type ViewerToken } from "./viewer-access.js";

/** Beside dist/cli, from which this runs. */
const PAGES_FOLDER = join(__dirname, "../collector");

const ASSETS = ["/viewer.js", "/viewer.css", "/dashboards.js", "/dashboards.css"];
const PAGES: Record<string, string | undefined> = { "/": "index.html", "/dashboards": "dashboards.html" };
const LIVE_ROUTES = ["/", "/feed"];
const ROUTES = [...LIVE_ROUTES, "/dashboards", ...API_ROUTES, ...ASSETS];
const READERS_ROUTES = ["/dashboards", "/api/about", "/api/board", "/api/progress"];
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
  /** Lets this machine see the live list without the token. What reads the store needs it regardless. */
  trustsLocalBrowsers = false;

  constructor(
    private readonly feed: Feed,
    private readonly analysis: AnalysisRoutes,
    private readonly token: ViewerToken,
    private readonly readerToken?: ViewerToken,
  ) {}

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
    const { token, readerToken } = this;
    const [page, parameters] = [PAGES[path], new URLSearchParams(query)];
    const given = page && [token, readerToken].find((one) => one?.is(parameters.get("token") ?? ""));
    if (given) {
      // The redirect takes the token out of the address bar.
      const Location = given === token ? path.slice(1) || "." : "dashboards";
      const headers = { Location, "Set-Cookie": given.cookieFor(request) };
      return void response.writeHead(303, headers).end();
    }
    const isViewer = token.isHeldBy(request);
    if (!isViewer && readerToken?.isHeldBy(request)) {
      // The form lets a reader who also has the viewer's token enter it.
      if (path === "/") return askForToken(path, response, parameters.has("token"));
      if (!READERS_ROUTES.includes(path)) throw new Refusal(403, "The reader's token opens only the boards.");
    } else if (!isViewer) {
      if (!this.trustsLocalBrowsers || !LIVE_ROUTES.includes(path)) {
        return askForToken(path, response, parameters.has("token") || !!bearerTokenOf(request));
      }
      checkLocal(request);
    }

    if (page) return sendFile(response, 200, page);
    if (path !== "/feed") return this.analysis.answer(path, parameters, response, !isViewer);
    if (request.method === "HEAD") response.writeHead(200, { "Content-Type": "text/event-stream" }).end();
    else this.feed.stream(request, response, parameters.has("brief"));
  }
}

function askForToken(path: string, response: ServerResponse, hasWrongOne: boolean): Promise<void> {
  response.setHeader("WWW-Authenticate", "Bearer");
  if (!path.startsWith("/api/"))
    return sendFile(response, 401, hasWrongOne ? "wrong-token.html" : "token.html");
  const need = "This address needs the viewer's token, as in Authorization: Bearer TOKEN.";
  throw new Refusal(401, hasWrongOne ? `The token is wrong. ${need}` : need);
}

async function sendFile(response: ServerResponse, status: number, name: string): Promise<void> {
  const content = await readFile(join(PAGES_FOLDER, name));
  response
    .writeHead(status, { "Content-Type": `${CONTENT_TYPES[extname(name)]}; charset=utf-8` })
    .end(content);
}
