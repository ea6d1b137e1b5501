import { createWebhook } from "../../collector/alerts/webhook.js";
import { readDuration } from "../../collector/analysis/question.js";
import { startCollector } from "../../collector/collector.js";
import { LiveDeclarations } from "../../collector/live-declarations.js";
import { openStore, type StoreChoice } from "../../collector/open-store.js";
import { startRetention } from "../../collector/retention.js";
import { APPLICATION_ID, toPathId } from "../../collector/submission.js";
import { Terminal } from "../../collector/terminal.js";
import { EXIT_USAGE, Failure } from "../failure.js";

const MIN_WATCH_MS = 100;
const MAX_WATCH_MS = 7 * 86_400_000;

export interface ServeOptions extends StoreChoice {
  port: string;
  host: string;
  retain?: string;
  viewer: "on" | "off";
  app?: string[];
  key?: string;
  print?: boolean;
  demo?: boolean;
  watchEvery?: string;
}

/** Where a collector's definitions come from. */
export interface DefinitionSource {
  definitions: LiveDeclarations;
  files(): string[];
  /** Called once the collector listens. It keeps `definitions` up to date until `signal` aborts. */
  follow(collector: { url: string; terminal: Terminal; signal: AbortSignal }): Promise<void>;
}

export default async function serve(files: string[], options: ServeOptions): Promise<void> {
  if (options.demo) {
    if (files.length || options.viewer === "off") {
      throw new Failure(
        "--demo shows sample data: it takes neither definition files nor --viewer off.",
        EXIT_USAGE,
      );
    }
    const demo = (await import("../../collector/demo/demo-store.js")).createDemoStore();
    [files, options.data] = [demo.definitionFiles, demo.folder];
  }
  const definitions = new LiveDeclarations(
    files.length
      ? await (
          await import("../load-declarations.js")
        ).loadDeclarations(files, undefined, { withBoards: true })
      : undefined,
  );
  await runCollector(options, {
    definitions,
    files: () => files,
    async follow({ terminal, signal }) {
      if (!files.length) return;
      const { followDeclarations } = await import("../follow-declarations.js");
      await followDeclarations(files, definitions, (news) => terminal.say(news), signal);
    },
  });
}

/** Runs the collector until the process is asked to stop. */
export async function runCollector(options: ServeOptions, source: DefinitionSource): Promise<void> {
  const { definitions, files } = source;
  if (!/^\d+$/.test(options.port) || Number(options.port) > 65535) {
    throw new Failure(`--port takes a number from 0 to 65535, not "${options.port}".`, EXIT_USAGE);
  }
  // Node would take an empty host, as from an unset variable, to mean every interface.
  if (!options.host) throw new Failure("--host is empty.", EXIT_USAGE);
  const retainedDays = options.retain === undefined ? undefined : toDays(options.retain);
  const applications = options.app?.map(toCheckedId);
  const {
    GLEAN_VIEWER_TOKEN: viewerToken,
    GLEAN_READER_TOKEN: readerToken,
    GLEAN_ALERT_WEBHOOK,
  } = process.env;
  if (readerToken && readerToken === viewerToken) {
    throw new Failure(
      "GLEAN_READER_TOKEN is the same as GLEAN_VIEWER_TOKEN, and so would open everything.",
      EXIT_USAGE,
    );
  }
  const alerts = {
    everyMs: toInterval(options.watchEvery ?? "5m"),
    webhook: GLEAN_ALERT_WEBHOOK && !options.demo ? createWebhook(GLEAN_ALERT_WEBHOOK) : undefined,
  };
  const decrypt = options.key
    ? await (await import("../../collector/decryption.js")).loadDecryption(options.key)
    : undefined;

  const terminal = new Terminal(options.print ?? false);
  const store = await openStore(options, terminal.alert);
  const stopRequested = nextStopSignal();
  let stopRetention: (() => Promise<void>) | undefined;
  const following = new AbortController();
  try {
    const { url, stop } = await startCollector({
      host: options.host,
      port: Number(options.port),
      viewerToken,
      readerToken,
      alerts,
      hasViewer: options.viewer === "on",
      analysis: { store: options, definitions, definitionFiles: files, isDemo: options.demo ?? false },
      applications,
      definitions,
      decrypt,
      store,
      terminal,
    });
    if (retainedDays) stopRetention = startRetention(store, retainedDays, terminal.alert);
    void source.follow({ url, terminal, signal: following.signal });
    await stopRequested;
    await stop();
  } finally {
    following.abort();
    await stopRetention?.();
    await store.close();
  }
}

function toCheckedId(applicationId: string): string {
  const id = toPathId(applicationId);
  if (!APPLICATION_ID.test(id)) throw new Failure("--app takes an id of 1 to 100 characters.", EXIT_USAGE);
  return id;
}

/** The unit must be written: a guess at it would delete what was meant to stay. */
function toDays(period: string): number {
  if (/^[1-9]\d{0,4}d$/.test(period)) return parseInt(period);
  throw new Failure(`--retain takes a number of days, such as 90d, not "${period}".`, EXIT_USAGE);
}

function toInterval(time: string): number {
  const milliseconds = readDuration(time, "--watch-every");
  if (milliseconds >= MIN_WATCH_MS && milliseconds <= MAX_WATCH_MS) return milliseconds;
  throw new Failure(`--watch-every takes a time from 100ms to 7d, not "${time}".`, EXIT_USAGE);
}

/** Later signals are ignored: npm passes on the Ctrl+C that the terminal has already delivered. */
function nextStopSignal(): Promise<unknown> {
  // Windows has no SIGTERM. It tells of Ctrl+Break, and of a console that closes.
  const signals = process.platform === "win32" ? ["SIGINT", "SIGBREAK", "SIGHUP"] : ["SIGINT", "SIGTERM"];
  return new Promise((resolve) => signals.forEach((signal) => process.on(signal, resolve)));
}
