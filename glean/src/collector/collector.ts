// Puts the collector's parts together.
import { randomBytes } from "node:crypto";
import type { AddressInfo } from "node:net";
import { openMemory } from "./alerts/memory.js";
import { Watcher, type WatcherOptions } from "./alerts/watcher.js";
import { adviceWithoutDuckDb } from "./analysis/files/duckdb.js";
import { type AnalysisOptions, AnalysisRoutes } from "./analysis/routes.js";
import { Failure } from "./failure.js";
import { Feed } from "./feed.js";
import { loggedPingReceiver } from "./import/receive-logged.js";
import type { Inspection } from "./inspect.js";
import { Intake } from "./intake.js";
import type { LiveDeclarations } from "./live-declarations.js";
import { isForMonitoring, Monitoring } from "./monitoring.js";
import { withErasures } from "./people/erase.js";
import { quote } from "./quote.js";
import { notFound } from "./refusal.js";
import { isForConfig, sendConfig } from "./remote-config.js";
import { CollectorServer } from "./server.js";
import { Site } from "./site.js";
import type { Store } from "./store.js";
import { isForTag, Tag } from "./tag.js";
import type { Terminal } from "./terminal.js";
import { droppedPing, refusedPing } from "./unstored.js";
import { isLoopbackAddress, ViewerToken } from "./viewer-access.js";

export interface CollectorOptions extends Inspection {
  host: string;
  port: number;
  store: Store;
  terminal: Terminal;
  definitions: LiveDeclarations;
  applications?: string[];
  viewerToken?: string;
  /** Opens the boards and nothing else. */
  readerToken?: string;
  alerts: Pick<WatcherOptions, "everyMs" | "webhook">;
  /** Without the viewer, no route shows a ping or anything that is derived from one. */
  hasViewer: boolean;
  analysis: AnalysisOptions;
}

/** Starts listening and says where. `stop` resolves once every request is answered. */
export async function startCollector(
  options: CollectorOptions,
): Promise<{ url: string; stop(): Promise<void> }> {
  const { store, terminal, hasViewer, definitions, readerToken, alerts } = options;
  const feed = new Feed(options.definitions);
  const intake = new Intake({
    ...options,
    warn: terminal.alert,
    onStored(arrival) {
      if (hasViewer) feed.add(arrival);
      terminal.show(arrival);
    },
    onDropped(envelope, why) {
      if (hasViewer) feed.addUnstored(droppedPing(envelope, why));
      terminal.showDropped(envelope, why);
    },
  });
  store.takeHandovers?.(withErasures(store, loggedPingReceiver(intake, store)));
  store.erasures.onAdd = () => feed.drop((line) => store.erasures.spare(line) !== line);
  const token = options.viewerToken || randomBytes(24).toString("base64url");
  const analysis = new AnalysisRoutes(options.analysis, () => watcher.list());
  const watcher: Watcher = new Watcher({
    ...alerts,
    definitions,
    ask: (wording) => analysis.ask(wording),
    memory: openMemory(options.analysis.store, !!alerts.webhook),
    say: (news) => terminal.say(news),
    warn: terminal.alert,
  });
  const site = new Site(
    feed,
    analysis,
    new ViewerToken(token),
    readerToken ? new ViewerToken(readerToken) : undefined,
  );
  const monitoring = new Monitoring(store, intake.statistics);
  const tag = new Tag();
  const server = new CollectorServer({
    receive: (envelope, body) => intake.receive(envelope, body),
    browse(request, response) {
      if (isForMonitoring(request)) return monitoring.answer(request, response);
      if (isForTag(request)) return tag.answer(request, response);
      if (isForConfig(request))
        return sendConfig(request, response, definitions.current, options.applications);
      if (!hasViewer) throw notFound();
      return site.answer(request, response);
    },
    refused(request, refusal) {
      const [{ method, url = "" }, { status, message, cause }] = [request, refusal];
      if (method === "GET" && status < 500) return;
      intake.statistics.pings.refused++;
      if (hasViewer && (method === "POST" || method === "PUT"))
        feed.addUnstored(refusedPing(request, refusal));
      if (cause instanceof Error) terminal.alert(`Answering ${status}: ${cause.message}`);
      else terminal.warn(`${status} for ${method} ${quote(url)}: ${message}`);
    },
  });

  const address = await listen(server, options);
  const url = urlOf(address);
  site.trustsLocalBrowsers = !options.viewerToken && !readerToken && isLoopbackAddress(address.address);
  const key = options.viewerToken ? " (asks for GLEAN_VIEWER_TOKEN)" : `?token=${token}`;
  const lack = hasViewer && options.analysis.store.clickhouse === undefined && adviceWithoutDuckDb();
  terminal.say(
    [
      `Listening on ${url}`,
      `  Viewer: ${hasViewer ? `${url}/${site.trustsLocalBrowsers ? "" : key}` : "off"}`,
      ...(hasViewer ? [`  Dashboards: ${url}/dashboards${key}`] : []),
      ...(lack ? [`    ${lack}`] : []),
      `  Pings are stored in ${store.location}`,
      ...(options.analysis.isDemo
        ? ["  They are sample data, and are removed when the collector stops."]
        : []),
    ].join("\n"),
  );
  watcher.start();
  const stop = async (): Promise<void> => {
    const watching = watcher.stop();
    feed.close();
    analysis.close();
    await Promise.all([server.stop(), watching]);
  };
  return { url, stop };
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
