// One run's requests.
import type { Agent, ClientRequest, IncomingMessage, RequestOptions } from "node:http";
import { type ConnectionOptions, createAgents, type HttpModule } from "./agents.js";
import { createLookups } from "./lookups.js";
import { watchSockets } from "./socket-watch.js";

export interface HttpRequest {
  url: URL;
  headers: Record<string, string>;
  /** With a body it is a POST, and otherwise a GET. */
  body?: string | Uint8Array | undefined;
  signal?: AbortSignal | undefined;
}

/** Must read or resume the response, which frees its socket. */
type Read<Answer> = (response: IncomingMessage) => Answer | Promise<Answer>;

export interface HttpClient {
  send<Answer>(request: HttpRequest, read: Read<Answer>): Promise<Answer>;
  isLookingUp(): boolean;
  /** Ends every request, and closes every socket. */
  close(): void;
}

interface Failure extends NodeJS.ErrnoException {
  /** One for each address that was tried. */
  errors?: NodeJS.ErrnoException[];
}

/** Loaded at the first upload, as they take a good part of a cold start. */
async function load({ protocol }: URL): Promise<HttpModule> {
  // Only the default export shows a `globalAgent` that the application has replaced.
  return (await (protocol === "https:" ? import("node:https") : import("node:http"))).default;
}

function closeIdleSockets(agent: Agent): void {
  for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
}

export function createHttpClient(): HttpClient {
  const lookups = createLookups();
  const agents = createAgents(lookups.lookup);
  const aborts = new Set<() => void>();
  const modules: Record<string, Promise<HttpModule>> = {};
  let isClosed = false;

  /** A failure that says nothing about the server gets a second try at once, with the options `secondTry`. */
  function attempt<Answer>(
    module: HttpModule,
    request: HttpRequest,
    read: Read<Answer>,
    secondTry?: ConnectionOptions,
  ): Promise<Answer> {
    const { url, body, signal } = request;
    return new Promise((resolve, reject) => {
      if (isClosed || signal?.aborted) throw new Error("The request was given up.");
      let isSettled = false;
      const route = agents.routeFor(module);
      const watch = watchSockets(url, route, giveUp);
      const abort = (): void => giveUp("The request was given up.");
      const options: RequestOptions & ConnectionOptions = {
        ...secondTry,
        method: body === undefined ? "GET" : "POST",
        headers: route.isOwn ? request.headers : { ...request.headers, Connection: "close" },
        agent: route.agent,
        onSocket: watch.add,
      };
      const outgoing: ClientRequest = module.request(url, options, (response) => {
        isSettled = true;
        resolve(read(response));
      });

      function end(): void {
        watch.end();
        aborts.delete(abort);
        signal?.removeEventListener("abort", abort);
      }

      function giveUp(reason: string): void {
        isSettled = true;
        reject(new Error(reason));
        end();
        outgoing.destroy();
        watch.destroySockets();
      }

      function fail(error: Failure): void {
        if (isSettled) return;
        isSettled = true;
        end();
        // The server may have closed an idle socket while this process was blocked or frozen.
        const wasStale = outgoing.reusedSocket && /^(ECONNRESET|EPIPE)$/.test(error.code ?? "");
        // Node gives all addresses but the last a fraction of a second, and counts blocked time too.
        const wasHasty = error.errors?.some(({ code }) => code === "ETIMEDOUT");
        if (secondTry || !(wasStale || wasHasty)) return reject(error);
        if (wasStale && route.isOwn) closeIdleSockets(route.agent);
        resolve(attempt(module, request, read, wasHasty ? { autoSelectFamily: false } : {}));
      }

      aborts.add(abort);
      signal?.addEventListener("abort", abort);
      outgoing.on("socket", watch.add).on("error", fail);
      outgoing.on("close", () => {
        fail(new Error("The connection was closed."));
        end();
      });
      outgoing.end(body);
    });
  }

  return {
    async send(request, read) {
      const module = (modules[request.url.protocol] ??= load(request.url));
      return attempt(await module, request, read);
    },
    isLookingUp: lookups.isUnderWay,
    close() {
      isClosed = true;
      aborts.forEach((abort) => abort());
      agents.close();
    },
  };
}
