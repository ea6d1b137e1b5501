import { exception } from "../page/generated/glean.js";
import { backdate, type EarlyStart } from "../core/api/calls.js";
import { definePlugin, type Hooks, type Host, type Plugin, recordNow } from "../core/api/plugin.js";
import { guard, monotonicMs } from "../core/api/toolkit.js";
import { claimSource } from "../page/claims.js";
import { describePage, isOnPage } from "../page/details.js";
import { followViews } from "./common/views.js";
import { createTally, type Tally } from "./exceptions/tally.js";
import { listenForUncaught, type Thrown } from "./exceptions/uncaught.js";

export interface ExceptionsOptions {
  /**
   * Returns the message to record for what was thrown, or nothing. Without it no message is recorded, as
   * messages often hold personal data.
   */
  describe?: ((error: unknown) => string | undefined | void) | undefined;
}

/** Takes the calls of `recordException`. */
let takeHandled: Tally["add"] | undefined;

/**
 * Records an exception that the application has caught, as `glean.exception` with `handled: true`.
 *
 * @example try { pay(); } catch (error) { recordException(error); }
 */
export function recordException(error: unknown): void {
  // Before `initialize`, and in a child, the event takes the way of any other.
  takeHandled ??= createTally((extras) => exception.record(extras)).add;
  guard(() => takeHandled!({ error, handled: true }));
}

/**
 * Records each uncaught exception and unhandled rejection as a `glean.exception` event, with its type and the
 * top of its stack. The host goes on to handle it as it would without the plugin.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [exceptions()] });
 */
export function exceptions(options?: ExceptionsOptions): Plugin {
  const views = followViews();
  let tally: Tally | undefined;
  let stopListening: (() => void) | undefined;

  /** `inTurn` makes a call once the run has a tally. Returns what ends it. */
  function listen(inTurn: (call: () => void) => void, isPage: boolean): () => void {
    const take = (thrown: Thrown): void => inTurn(() => guard(() => tally?.add(thrown)));
    const stop = listenForUncaught(take, isPage);
    takeHandled = take;
    return () => {
      stop();
      if (takeHandled === take) takeHandled = undefined;
    };
  }

  function setUp(host: Host): Hooks {
    const isPage = isOnPage(host);
    // A page that runs its scripts again has several copies of the plugin, and the latest records.
    const claim = isPage ? claimSource(host, "exceptions") : undefined;
    const own = (tally = createTally((extras) => {
      if (!isPage) return exception.record(extras);
      if (claim!.isLost && !extras.handled) return;
      const time = { wallMs: Date.now(), monotonicMs: monotonicMs() };
      const record = (): void =>
        exception.record({ ...extras, ...(views.latest() ?? { url: describePage(host).url }) });
      views.whenViewed(() => backdate(time, record));
    }, options?.describe));

    stopListening ??= guard(() => listen((call) => call(), isPage));
    host.onClose(() => {
      stopListening?.();
      views.forget();
      stopListening = tally = undefined;
    });
    const recordRepeats = (): void => recordNow(host, own.recordRepeats);
    return {
      flushing: recordRepeats,
      activityChanged: (active) => void (active || recordRepeats()),
      // Repeats from before the user's choice must not be counted after it.
      collectionChanged: own.forget,
    };
  }

  const plugin: Plugin & EarlyStart = {
    ...definePlugin("exceptions", setUp, { source: "exceptions" }),
    ...views.hooks,
  };
  plugin.startEarly = (postpone) => void (stopListening = guard(() => listen(postpone, true)));
  return plugin;
}

export default exceptions;
