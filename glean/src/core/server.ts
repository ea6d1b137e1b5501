// The general API of `/node` and `/edge`, where all copies of the package in a process are one SDK.
import { context } from "./context/context.js";
import { setTaker } from "./context/dispatcher.js";
import { guard } from "./context/guard.js";
import { passOnProblem, report, setProblemSink } from "./context/problems.js";
import { reportStrandedCalls, type StrandedWatch } from "./context/stranded.js";
import { isStopped, setStopped } from "./context/taking.js";
import { type Link, link, type Runner, type Seat } from "./copies/link.js";
import { seatOf, takeSeat } from "./copies/seats.js";
import { createTurns } from "./copies/turns.js";
import type { Configuration, Settings } from "./engine/config.js";
import type { Plugin } from "./engine/plugin.js";
import { listPlugins } from "./engine/plugin-list.js";
import { sanitizeApplicationId } from "./glean.js";
import type { GleanApi } from "./glean-api.js";
import { cut } from "./metrics/batching.js";
import { testerIfAny } from "./metrics/test-mode.js";
import { runningEngine } from "./running.js";
import { type AsyncContextFactory, createWithScope, type WithScope } from "./scopes/scopes.js";

let runner: Runner | undefined;
let runningId: string | undefined;
let ownWithScope: WithScope | undefined;

/** The copy that this one records into, if it is another. */
const joinedRunner = (): Runner | undefined => (context.taker as Partial<Link> | undefined)?.seat?.runner;

export function runInScope<Result>(work: () => Result, createAsyncContext: AsyncContextFactory): Result {
  if (typeof work !== "function") {
    return report("invalid_call", "scopes", "withScope needs a function.") as Result;
  }
  const joined = joinedRunner();
  // A bundle that renders pages too may use nothing else of a server's entry.
  if (joined || !context.taker) setStopped(false);
  if (joined) return joined.withScope(work, createAsyncContext);
  // A child submits nothing, and after a shutdown nothing is kept.
  if (context.taker && !runningEngine()) return work();
  if (!ownWithScope) {
    const asyncContext = guard(createAsyncContext);
    ownWithScope = asyncContext && createWithScope(asyncContext);
  }
  return ownWithScope ? ownWithScope(work) : work();
}

function createRunner(glean: GleanApi): Runner {
  return {
    context,
    turns: createTurns(),
    glean,
    withScope: runInScope,
    passOnProblem,
    isRunning: (id = runningId) => id === runningId && !!runningEngine() && !isStopped(),
    settings: () => runningEngine()?.settings,
  };
}

/** Of the options that say where data goes and what may, whether `config` asks for one that `settings` lacks. */
function asksForMore({ serverEndpoint, plugins }: Configuration, settings: Settings): boolean {
  const isRunning = (plugin: Plugin): boolean => settings.plugins.some(({ name }) => name === plugin.name);
  const hasOtherEndpoint = serverEndpoint != null && serverEndpoint !== settings.serverEndpoint;
  return hasOtherEndpoint || !listPlugins(plugins).every(isRunning);
}

/** A framework may run one start-up file in each of its bundles. */
function join(seat: Seat): void {
  if (joinedRunner() === seat.runner) return;
  cut();
  setStopped(false);
  link({ context, cut, setProblemSink }, seat);
}

/**
 * `own` is the API as it would be in a process with one copy. `mayRepeat` is for hosts that give an application
 * its settings with each request, so that it initializes in each.
 */
export function createServerGlean<Config extends Configuration>(
  own: GleanApi<Config>,
  { mayRepeat, watch }: { mayRepeat?: boolean; watch?: StrandedWatch },
): GleanApi<Config> {
  // The same copy may also serve `/web` to the pages that it renders.
  setStopped(false);
  context.onUnattended ??= watch && (() => guard(watch.noteCall));
  const running = (): GleanApi<Config> => joinedRunner()?.glean ?? own;

  const initialize: GleanApi<Config>["initialize"] = (applicationId, uploadEnabled, config) => {
    const isValid = typeof applicationId === "string" && applicationId && typeof uploadEnabled === "boolean";
    if (!isValid || testerIfAny()?.initialize) return own.initialize(applicationId, uploadEnabled, config);
    const id = sanitizeApplicationId(applicationId);
    const differsFrom = (other: Runner): boolean =>
      !!config && asksForMore(config as Config, other.settings()!);
    if (mayRepeat && runner?.isRunning(id)) {
      if (!uploadEnabled) own.setCollectionEnabled(false);
      if (!differsFrom(runner)) return;
      const advice = "Already running: the first initialize has set the endpoint and the plugins.";
      return report("invalid_config", "config", advice);
    }
    if (runningEngine()) return own.initialize(applicationId, uploadEnabled, config);

    // A refusal counts wherever it is said, and a bundle that loads late must not undo one.
    const seat = seatOf(id);
    if (!uploadEnabled) seat?.runner.glean.setCollectionEnabled(false);
    const isRefused = seat?.runner.context.taker?.isWanted?.() === false;
    // Joining would send this copy's data past its own plugins, or to the wrong place.
    if (seat && !differsFrom(seat.runner)) return join(seat);

    if (joinedRunner()) setTaker(undefined);
    // Ahead of start-up, which must know of the pings that other copies have turned off.
    void Promise.resolve().then(cut);
    own.initialize(applicationId, uploadEnabled && !isRefused, config);
    runningId = id;
    if (runningEngine()) takeSeat((runner ??= createRunner(own)));
  };

  const sending = (method: "flush" | "shutdown") => (): Promise<void> => {
    reportStrandedCalls();
    return running()[method]();
  };

  return {
    initialize(...parameters) {
      guard(() => initialize(...parameters));
      if (context.taker) watch?.stop();
    },
    setCollectionEnabled: (flag) => running().setCollectionEnabled(flag),
    setUploadEnabled: (flag) => running().setUploadEnabled(flag),
    setLogPings: (flag) => running().setLogPings(flag),
    setDebugViewTag: (tag) => running().setDebugViewTag(tag),
    setSourceTags: (tags) => running().setSourceTags(tags),
    flush: sending("flush"),
    shutdown: sending("shutdown"),
  };
}
