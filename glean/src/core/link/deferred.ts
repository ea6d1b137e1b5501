// The general API while the run's code is still on its way. Its calls wait in the queue, among the recordings.
import { setBrowserTimer } from "../base/browser-timer.js";
import { monotonicMs } from "../base/clock.js";
import { report, setProblemSink, toHandler } from "../context/problems.js";
import { setLink } from "../context/queue.js";
import { postpone as keepForLater, stopForServerRendering } from "../metrics/batching.js";
import type { Configuration } from "../run/config.js";
import type { GleanApi } from "../run/glean-api.js";

/** When a call was made, and what the platform has noted of that moment. */
export interface Moment<Scene> {
  wallMs: number;
  monotonicMs: number;
  scene: Scene;
}

export type Moments<Scene> = WeakMap<() => void, Moment<Scene>>;

/** The module that is loaded later. */
export interface Rest<Config extends Configuration, Scene> {
  glean: GleanApi<Config>;
  replay(moments: Moments<Scene>): void;
}

export interface Loader<Config extends Configuration, Scene> {
  /** Nothing where telemetry must not run, as in server rendering. */
  scene(): Scene | undefined;
  load(): Promise<Rest<Config, Scene>>;
  /** The user has opted out, and the page may be gone before the rest has loaded. */
  noteRefusal(applicationId: string): void;
}

/** A plugin that must not miss what happens before its `setUp`. */
export interface EarlyStart {
  /** `postpone` makes a call in its turn once the run's code has loaded, and from then on at once. */
  startEarly?(postpone: (call: () => void) => void, applicationId: string): void;
}

const FIRST_RETRY_DELAY_MS = 1_000;
const MAX_RETRY_DELAY_MS = 300_000;
/** How long `flush` and `shutdown` wait for the run's code. */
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
  noteRefusal,
}: Loader<Config, Scene>): GleanApi<Config> {
  const moments: Moments<Scene> = new WeakMap();
  let glean: GleanApi<Config> | undefined;
  /** From the first `initialize` on. */
  let loadingId: string | undefined;
  if (!scene()) stopForServerRendering();

  function postpone(call: () => void): void {
    if (!scene()) return;
    if (glean) return call();
    moments.set(call, { wallMs: Date.now(), monotonicMs: monotonicMs(), scene: scene()! });
    keepForLater(call);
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

  function setCollectionEnabled(flag: boolean): void {
    if (flag === false && loadingId && !glean) noteRefusal(loadingId);
    later("setCollectionEnabled")(flag);
  }

  const awaited = (method: "flush" | "shutdown") => (): Promise<void> =>
    glean?.[method]() ??
    new Promise((resolve) => {
      setBrowserTimer(resolve, loadingId ? MAX_WAIT_MS : 0);
      postpone(() => resolve(glean![method]()));
    });

  return {
    initialize(applicationId, uploadEnabled, config) {
      later("initialize")(applicationId, uploadEnabled, config);
      if (loadingId || !scene()) return;
      loadingId = applicationId;
      setProblemSink(toHandler(config?.onProblem));
      setLink({ postpone });
      tryLoading(FIRST_RETRY_DELAY_MS);
      // The options are checked only later.
      config?.plugins?.forEach?.((plugin) =>
        (plugin as EarlyStart | undefined)?.startEarly?.(postpone, applicationId),
      );
    },
    setCollectionEnabled,
    setUploadEnabled: setCollectionEnabled,
    setLogPings: later("setLogPings"),
    setDebugViewTag: later("setDebugViewTag"),
    setSourceTags: later("setSourceTags"),
    flush: awaited("flush"),
    shutdown: awaited("shutdown"),
  };
}
