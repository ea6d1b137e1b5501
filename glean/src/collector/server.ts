// The HTTP side: routes, CORS, time limits and stopping.
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { BodyReader, checkAnnouncedBody } from "./body.js";
import { normalizeTarget } from "./http-syntax.js";
import type { Envelope } from "./record.js";
import { Refusal } from "./refusal.js";
import { isSubmission, readEnvelope } from "./submission.js";

const MAX_CONNECTIONS = 4096;
const MAX_REQUEST_MS = 15_000;
const MAX_STOP_MS = 10_000;
const RETRY_AFTER_SECONDS = 10;

/** Closing on a client that is still sending would reset the connection before it read the answer. */
const LINGER_MS = 2000;

const CORS = { "Access-Control-Allow-Origin": "*" };
const ACKNOWLEDGEMENT = { ...CORS, "Content-Length": "0" };
const SUBMIT_METHODS = "POST, PUT, OPTIONS";

export interface Handlers {
  /** Resolves once the ping may be acknowledged. */
  receive(envelope: Envelope, body: Buffer): Promise<unknown>;
  /** Answers anything that is not a submission. */
  browse(request: IncomingMessage, response: ServerResponse): void | Promise<void>;
  refused(request: IncomingMessage, refusal: Refusal): void;
}

export class CollectorServer {
  private readonly bodies = new BodyReader();
  private readonly server: Server;

  constructor(private readonly handlers: Handlers) {
    this.server = createServer(
      { requestTimeout: MAX_REQUEST_MS, headersTimeout: MAX_REQUEST_MS, connectionsCheckingInterval: 1000 },
      (request, response) => void this.answer(request, response, false),
    );
    this.server.on("checkContinue", (request, response) => void this.answer(request, response, true));
    this.server.maxConnections = MAX_CONNECTIONS;
  }

  async listen(port: number, host: string): Promise<AddressInfo> {
    await once(this.server.listen(port, host), "listening");
    return this.server.address() as AddressInfo;
  }

  /** Takes no more connections, and resolves when the requests under way have been answered. */
  async stop(): Promise<void> {
    const idle = setInterval(() => this.server.closeIdleConnections(), 50);
    const deadline = setTimeout(() => this.server.closeAllConnections(), MAX_STOP_MS);
    await once(this.server.close(), "close");
    clearInterval(idle);
    clearTimeout(deadline);
  }

  private async answer(
    request: IncomingMessage,
    response: ServerResponse,
    awaitsGoAhead: boolean,
  ): Promise<void> {
    try {
      normalizeTarget(request);
      if (request.method === "OPTIONS" && request.url === "*") return void response.writeHead(204).end();
      if (!isSubmission(request)) return await this.handlers.browse(request, response);
      if (request.method === "OPTIONS") return allowCrossOrigin(request, response);
      if (request.method !== "POST" && request.method !== "PUT") {
        throw new Refusal(405, "Pings are sent with POST or PUT.", { Allow: SUBMIT_METHODS });
      }
      const envelope = readEnvelope(request);
      checkAnnouncedBody(request);
      if (awaitsGoAhead) response.writeContinue();
      await this.handlers.receive(envelope, await this.bodies.read(request));
      if (!this.server.listening) response.setHeader("Connection", "close");
      response.writeHead(200, ACKNOWLEDGEMENT).end();
    } catch (error) {
      const refusal = error instanceof Refusal ? error : new Refusal(500, "The collector failed.");
      if (refusal !== error) refusal.cause = error;
      this.handlers.refused(request, refusal);
      refuse(request, response, refusal);
    }
  }
}

function allowCrossOrigin({ headers }: IncomingMessage, response: ServerResponse): void {
  response.writeHead(204, {
    ...CORS,
    Allow: SUBMIT_METHODS,
    "Access-Control-Allow-Methods": SUBMIT_METHODS,
    "Access-Control-Allow-Headers": headers["access-control-request-headers"] ?? "*",
    "Access-Control-Max-Age": "86400",
  });
  response.end();
}

function refuse(
  request: IncomingMessage,
  response: ServerResponse,
  { status, message, headers }: Refusal,
): void {
  if (response.headersSent) return void response.destroy();
  const text = `${message}\n`;
  response.writeHead(status, {
    ...headers,
    ...(isSubmission(request) && { ...CORS, "Access-Control-Expose-Headers": "Retry-After" }),
    ...(status >= 500 && { "Retry-After": RETRY_AFTER_SECONDS }),
    "Content-Type": "text/plain; charset=utf-8",
    "Content-Length": Buffer.byteLength(text),
    "X-Content-Type-Options": "nosniff",
  });
  response.end(text);
  if (!request.complete) {
    setTimeout(() => request.complete || request.socket.destroy(), LINGER_MS).unref();
  }
}
