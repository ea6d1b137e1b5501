// The general API while the run's code is still on its way. Its calls wait in the queue, among the recordings.
import { setBrowserTimer } from "../base/browser-timer.js";
import { wallMs } from "../base/bundle.js";
import { monotonicMs } from "../base/clock.js";
import { context, type Postponed } from "../context/context.js";
import { report, toHandler } from "../context/problems.js";
import { setLink } from "../context/queue.js";
import { postpone as keepForLater, stopForServerRendering } from "../metrics/batching.js";
import type { Configuration } from "../run/config.js";
import type { GleanApi } from "../run/glean-api.js";

/** A call that waits, with when it was made and what the platform has noted of that moment. */
export interface EarlyCall<Scene> extends Postponed {
  wallMs: number;
  monotonicMs: number;
  scene: Scene;
}

/** The module that is loaded later. */
export interface Rest<Config extends Configuration> {
  glean: GleanApi<Config>;
  replay(): void;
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

/**
 * `scene` gives nothing where telemetry must not run, as in server rendering. `noteChoice` is called at `initialize`,
 * and with the application's id at an opt-out, since the page may be gone before the rest has loaded.
 */
export function createDeferredGlean<Config extends Configuration>(
  scene: () => unknown,
  load: () => Promise<Rest<Config>>,
  noteChoice: (refusingId?: string) => void,
): GleanApi<Config> {
  let glean: GleanApi<Config> | undefined;
  /** From the first `initialize` on. */
  let loadingId: string | undefined;
  if (!scene()) stopForServerRendering();

  function postpone(replay: () => void): void {
    if (glean) return replay();
    const call = { replay, monotonicMs: monotonicMs(), wallMs: wallMs(), scene: scene() };
    if (call.scene) keepForLater(call);
  }

  function tryLoading(retryMs: number): void {
    load().then(
      (rest) => {
        glean = rest.glean;
        rest.replay();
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
    if (flag === false && loadingId && !glean) noteChoice(loadingId);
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
      context.problemSink = toHandler(config?.onProblem);
      setLink({ postpone });
      noteChoice();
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
