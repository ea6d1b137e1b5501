// The general API while the engine is still on its way. Its calls wait in the queue, among the recordings.
import { setBrowserTimer } from "../base/browser-timer.js";
import { monotonicMs } from "../base/clock.js";
import type { Entry } from "../context/context.js";
import { setTaker, stopForServerRendering } from "../context/dispatcher.js";
import { report, setProblemSink, toHandler } from "../context/problems.js";
import type { Configuration } from "../engine/config.js";
import type { GleanApi } from "../glean-api.js";
import { inOrder } from "../metrics/batching.js";

/** When a call was made, and what the platform has noted of that moment. */
export interface Moment<Scene> {
  wallMs: number;
  monotonicMs: number;
  scene: Scene;
}

export type Moments<Scene> = WeakMap<Entry, Moment<Scene>>;

/** The module that is loaded later. */
export interface Rest<Config extends Configuration, Scene> {
  glean: GleanApi<Config>;
  replay(moments: Moments<Scene>): void;
}

export interface Loader<Config extends Configuration, Scene> {
  /** Nothing where telemetry must not run, as in server rendering. */
  scene(): Scene | undefined;
  load(): Promise<Rest<Config, Scene>>;
}

/** A plugin that must not miss what happens before its `setUp`. */
export interface EarlyStart {
  /** `postpone` makes a call in its turn once the engine has loaded, and from then on at once. */
  startEarly?(postpone: (call: () => void) => void): void;
}

const FIRST_RETRY_DELAY_MS = 1_000;
const MAX_RETRY_DELAY_MS = 300_000;
/** How long `flush` and `shutdown` wait for the engine. */
const MAX_WAIT_MS = 10_000;

/** Browsers from before late 2026 remember a failed import for good. Its error names the URL, which a query makes new. */
export function importAnew<Module>(error: unknown): Promise<Module> {
  const url = /imported module: (\S+)/.exec(`${error}`)?.[1];
  if (!url) throw error;
  return import(/* webpackIgnore: true */ /* @vite-ignore */ `${url}?${Date.now()}`);
}

export function createDeferredGlean<Config extends Configuration, Scene>({
  scene,
  load,
}: Loader<Config, Scene>): GleanApi<Config> {
  const moments: Moments<Scene> = new WeakMap();
  let glean: GleanApi<Config> | undefined;
  let isLoading = false;
  if (!scene()) stopForServerRendering();

  function postpone(call: () => void): void {
    if (!scene()) return;
    if (glean) return call();
    moments.set(call, { wallMs: Date.now(), monotonicMs: monotonicMs(), scene: scene()! });
    // Never dropped: it may be the user's refusal.
    inOrder(call, 0);
  }

  function tryLoading(retryMs: number): void {
    load().then(
      (rest) => {
        glean = rest.glean;
        rest.replay(moments);
      },
      (error) => {
        report("load_failed", "deferred", "Retrying:", error);
        setBrowserTimer(() => tryLoading(Math.min(2 * retryMs, MAX_RETRY_DELAY_MS)), retryMs);
      },
    );
  }

  const later =
    (method: keyof GleanApi) =>
    (...parameters: unknown[]): void =>
      postpone(() => (glean![method] as (...all: unknown[]) => void)(...parameters));

  const awaited = (method: "flush" | "shutdown") => (): Promise<void> =>
    glean?.[method]() ??
    new Promise((resolve) => {
      setBrowserTimer(resolve, isLoading ? MAX_WAIT_MS : 0);
      postpone(() => resolve(glean![method]()));
    });

  return {
    initialize(applicationId, uploadEnabled, config) {
      later("initialize")(applicationId, uploadEnabled, config);
      if (isLoading || !scene()) return;
      isLoading = true;
      setProblemSink(toHandler(config?.onProblem));
      setTaker({ postpone });
      tryLoading(FIRST_RETRY_DELAY_MS);
      // The options are checked only later.
      config?.plugins?.forEach?.((plugin) => (plugin as EarlyStart | undefined)?.startEarly?.(postpone));
    },
    setCollectionEnabled: later("setCollectionEnabled"),
    setUploadEnabled: later("setUploadEnabled"),
    setLogPings: later("setLogPings"),
    setDebugViewTag: later("setDebugViewTag"),
    setSourceTags: later("setSourceTags"),
    flush: awaited("flush"),
    shutdown: awaited("shutdown"),
  };
}
