// The general API of `/node` and `/edge`, where all copies of the package in a process are one SDK.
import { sanitizeApplicationId } from "../base/application-id.js";
import { context } from "../context/context.js";
import { guard } from "../context/guard.js";
import { report } from "../context/problems.js";
import { reportStrandedCalls, type StrandedWatch } from "../context/stranded.js";
import { isStopped } from "../context/taking.js";
import {
  expectToRun,
  join,
  joinedRunner,
  leaveSeat,
  type Runner,
  runnerOf,
  seatUndecided,
  takeSeat,
  welcome,
} from "../link/copies.js";
import { type AsyncContextFactory, createWithScope, type WithScope } from "../link/scopes/scopes.js";
import { thisCopy } from "../metrics/batching.js";
import { testerIfAny } from "../metrics/test-mode.js";
import type { Configuration, Settings } from "../run/config.js";
import type { Host } from "../run/host.js";
import type { Plugin } from "../run/plugin.js";
import { listPlugins } from "../run/plugin-list.js";
import type { GleanApi } from "../run/glean-api.js";
import { hostOfRun } from "./reach.js";

/** What a copy that has joined passes its calls on to. */
interface ServerApi {
  readonly glean: GleanApi;
  withScope: typeof runInScope;
  settings(): Settings;
  isWanted(): boolean;
}

let runner: Runner<ServerApi> | undefined;
let runningId: string | undefined;
let ownWithScope: WithScope | undefined;

const ownHost = (): Host | undefined => thisCopy.home.link?.host as Host | undefined;

export function runInScope<Result>(work: () => Result, createAsyncContext: AsyncContextFactory): Result {
  if (typeof work !== "function") {
    return report("invalid_call", "scopes", "withScope needs a function.") as Result;
  }
  // A bundle that renders pages too may use nothing else of a server's entry.
  if (context === thisCopy.home && context.stopped && !context.link) expectToRun();
  const joined = joinedRunner<ServerApi>();
  if (joined) return joined.api.withScope(work, createAsyncContext);
  // A child submits nothing, and after a shutdown nothing is kept.
  if (context.link && !hostOfRun()) return work();
  if (!ownWithScope) {
    const asyncContext = guard(createAsyncContext);
    ownWithScope = asyncContext && createWithScope(asyncContext);
  }
  return ownWithScope ? ownWithScope(work) : work();
}

function createRunner(glean: GleanApi): Runner<ServerApi> {
  return {
    api: {
      glean,
      withScope: runInScope,
      settings: () => ownHost()!.settings,
      isWanted: () => ownHost()!.choices.isWanted(),
    },
    isRunning: (id = runningId) => id === runningId && !!ownHost() && !isStopped(),
    welcome,
  };
}

/** Of the options that say where data goes and what may, whether `config` asks for one that `settings` lacks. */
function asksForMore({ serverEndpoint, plugins }: Configuration, settings: Settings): boolean {
  const isRunning = (plugin: Plugin): boolean => settings.plugins.some(({ name }) => name === plugin.name);
  const hasOtherEndpoint = serverEndpoint != null && serverEndpoint !== settings.serverEndpoint;
  return hasOtherEndpoint || !listPlugins(plugins).every(isRunning);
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
  if (!thisCopy.home.link) expectToRun();
  thisCopy.home.onUnattended ??= watch && (() => guard(watch.noteCall));
  const running = (): GleanApi<Config> => joinedRunner<ServerApi>()?.api.glean ?? own;

  const initialize: GleanApi<Config>["initialize"] = (applicationId, uploadEnabled, config) => {
    const isValid = typeof applicationId === "string" && applicationId && typeof uploadEnabled === "boolean";
    if (!isValid || testerIfAny?.initialize) return own.initialize(applicationId, uploadEnabled, config);
    const id = sanitizeApplicationId(applicationId);
    const differsFrom = (other: Runner<ServerApi>): boolean =>
      !!config && asksForMore(config as Config, other.api.settings());
    if (mayRepeat && runner?.isRunning(id)) {
      if (!uploadEnabled) own.setCollectionEnabled(false);
      if (!differsFrom(runner)) return;
      const advice = "Already running: the first initialize has set the endpoint and the plugins.";
      return report("invalid_config", "config", advice);
    }
    if (ownHost()) return own.initialize(applicationId, uploadEnabled, config);

    // A refusal counts wherever it is said, and a bundle that loads late must not undo one.
    const other = runnerOf<ServerApi>(id);
    if (!uploadEnabled) other?.api.glean.setCollectionEnabled(false);
    const isRefused = other?.api.isWanted() === false;
    // Joining would send this copy's data past its own plugins, or to the wrong place.
    if (other && !differsFrom(other)) return join(other);

    leaveSeat();
    // Ahead of start-up, which must know of what other copies have refused.
    void Promise.resolve().then(seatUndecided);
    own.initialize(applicationId, uploadEnabled && !isRefused, config);
    runningId = id;
    if (ownHost()) takeSeat((runner ??= createRunner(own)));
  };

  const sending = (method: "flush" | "shutdown") => (): Promise<void> => {
    const glean = running();
    reportStrandedCalls();
    return glean[method]();
  };

  return {
    initialize(...parameters) {
      guard(() => initialize(...parameters));
      if (context.link) watch?.stop();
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
