// `/config/APPLICATION`: the Server Knobs that turn off what the collector's definitions have retired.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Declarations, DeclaredMetric } from "./declarations.js";
import { Refusal } from "./refusal.js";
import { APPLICATION_ID, toPathId } from "./submission.js";

const ROUTE = /^\/config\/([^/?]*)(?:\?|$)/;

/** Every page may read it, also when it is a refusal. */
const CORS = { "Access-Control-Allow-Origin": "*" };

export function isForConfig({ url = "" }: IncomingMessage): boolean {
  return ROUTE.test(url);
}

/** It needs no token: it names only metrics, and the application's own code has those names too. */
export function sendConfig(
  { method, url = "" }: IncomingMessage,
  response: ServerResponse,
  declarations?: Declarations,
  applications?: string[],
): void {
  if (method !== "GET" && method !== "HEAD") {
    throw new Refusal(405, "This address is read with GET.", { ...CORS, Allow: "GET, HEAD" });
  }
  const id = toPathId(ROUTE.exec(url)![1]!);
  if (!APPLICATION_ID.test(id) || (applications && !applications.includes(id))) {
    throw new Refusal(404, "This collector has no such application.", CORS);
  }
  const retired = [...(declarations?.metrics ?? [])].filter(([, metric]) => isRetired(metric));
  const knobs = { metrics_enabled: Object.fromEntries(retired.map(([name]) => [name, false])) };
  response
    .writeHead(200, {
      ...CORS,
      "Content-Type": "application/json; charset=utf-8",
      "Cache-Control": "no-store",
      "X-Content-Type-Options": "nosniff",
    })
    .end(`${JSON.stringify(knobs)}\n`);
}

/** Expiry by version is left to each version's own build. */
function isRetired({ disabled, expires }: DeclaredMetric): boolean {
  const isDay = /^\d{4}-\d\d-\d\d$/.test(String(expires));
  return disabled || expires === "expired" || (isDay && Date.parse(String(expires)) <= Date.now());
}
