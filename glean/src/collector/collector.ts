// Puts the collector's parts together.
import { randomBytes } from "node:crypto";
import type { AddressInfo } from "node:net";
import { Failure } from "./failure.js";
import { Feed } from "./feed.js";
import type { Inspection } from "./inspect.js";
import { Intake } from "./intake.js";
import { quote } from "./quote.js";
import { CollectorServer } from "./server.js";
import { Site } from "./site.js";
import type { Store } from "./store.js";
import type { Terminal } from "./terminal.js";
import { isLoopbackAddress, ViewerToken } from "./viewer-access.js";

export interface CollectorOptions extends Inspection {
  host: string;
  port: number;
  store: Store;
  terminal: Terminal;
  applications?: string[];
  viewerToken?: string;
}

/** Starts listening and says where. Gives the function that stops it once every request is answered. */
export async function startCollector(options: CollectorOptions): Promise<() => Promise<void>> {
  const { store, terminal } = options;
  const feed = new Feed(options.declarations);
  const intake = new Intake({
    ...options,
    onStored(arrival) {
      feed.add(arrival);
      terminal.show(arrival);
    },
    onDropped: (envelope, why) => terminal.showDropped(envelope, why),
  });
  const site = new Site(feed, store, intake.counts);
  const server = new CollectorServer({
    receive: (envelope, body) => intake.receive(envelope, body),
    browse: (request, response) => site.answer(request, response),
    refused({ method, url = "" }, { status, message, cause }) {
      if (method === "GET" && status < 500) return;
      intake.counts.refused++;
      terminal.warn(
        `${status} for ${method} ${quote(url)}: ${cause instanceof Error ? cause.message : message}`,
      );
    },
  });

  const address = await listen(server, options);
  const url = urlOf(address);
  const madeUpToken =
    options.viewerToken || isLoopbackAddress(address.address)
      ? undefined
      : randomBytes(24).toString("base64url");
  const token = options.viewerToken || madeUpToken;
  if (token) site.token = new ViewerToken(token);

  terminal.say(
    [
      `Listening on ${url}`,
      `  Viewer: ${url}/${madeUpToken ? `?token=${madeUpToken}` : token ? " (asks for GLEAN_VIEWER_TOKEN)" : ""}`,
      `  Pings are stored in ${store.location}`,
    ].join("\n"),
  );
  return () => {
    feed.close();
    return server.stop();
  };
}

async function listen(server: CollectorServer, { host, port }: CollectorOptions): Promise<AddressInfo> {
  try {
    return await server.listen(port, host);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = code === "EADDRINUSE" ? "it is in use. Choose another with --port." : message;
    throw new Failure(`Cannot listen on port ${port} of ${host}: ${cause}`);
  }
}

function urlOf({ address, family, port }: AddressInfo): string {
  return `http://${family === "IPv6" ? `[${address}]` : address}:${port}`;
}
