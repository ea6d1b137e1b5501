// The part of the general API that every entry has, `/web/lite` included.
import { cut, postpone } from "../metrics/batching.js";
import { setStopped, takeAll } from "../context/taking.js";
import { sanitizeApplicationId } from "../base/application-id.js";
import { hostOfRun } from "./reach.js";
import { report, sentence } from "../context/problems.js";
import { sendProblemsTo } from "../context/folding.js";
import { type Configuration, resolveSettings } from "../run/config.js";
import { startRun } from "../run/run.js";
import { guard } from "../context/guard.js";
import { testerIfAny } from "../metrics/test-mode.js";
import { advice } from "../context/advice.js";
import type { DurabilityFactory } from "../run/durability.js";
import type { BarePlatform, PlatformFactory } from "../run/platform.js";
import type { GleanApi } from "../run/glean-api.js";

const reportMisuse = (cause: string, help?: string): void =>
  report("invalid_call", "core", sentence(cause, help));

export function initialize<Config extends Configuration, Made extends BarePlatform>(
  createPlatform: PlatformFactory<Config, Made>,
  [applicationId, uploadEnabled, config]: Parameters<GleanApi<Config>["initialize"]>,
  durabilityOn?: (platform: Made) => DurabilityFactory,
): void {
  if (hostOfRun()) return reportMisuse("Already initialized", advice("this call is ignored"));
  const options = (config ?? {}) as Config;
  sendProblemsTo(options.onProblem);
  if (typeof applicationId !== "string" || !applicationId || typeof uploadEnabled !== "boolean")
    return reportMisuse("Invalid initialize call", advice("it needs an application id and a boolean"));
  const id = sanitizeApplicationId(applicationId);
  const platform = createPlatform(id, options);
  cut();
  setStopped(!platform);
  if (!platform) return void takeAll();
  startRun(id, resolveSettings(options, uploadEnabled, platform.options), platform, durabilityOn?.(platform));
}

/** Without a run, `true` only lifts a refusal. To turn collection on in the first place is for `initialize`. */
function chooseEarly(flag: boolean): void {
  const host = hostOfRun();
  if (!host) postpone({ replay: () => chooseEarly(flag) });
  else if (flag === false || host.settings.isEnabled) host.choices.setCollection(flag);
}

function setCollectionEnabled(flag: boolean): void {
  const host = hostOfRun();
  if (typeof flag !== "boolean") reportMisuse("setCollectionEnabled needs a boolean");
  else if (!host)
    reportMisuse("setCollectionEnabled came before initialize", advice("there it can only refuse"));
  if (host) host.choices.setCollection(flag);
  else chooseEarly(flag);
}

export const createBasicGlean = <Config extends Configuration, Made extends BarePlatform>(
  createPlatform: PlatformFactory<Config, Made>,
  durabilityOn?: (platform: Made) => DurabilityFactory,
): Pick<GleanApi<Config>, "initialize" | "setCollectionEnabled" | "flush" | "shutdown"> => ({
  initialize: (...parameters) =>
    guard(() => {
      if (testerIfAny?.initialize) testerIfAny.initialize(parameters[1]);
      else initialize(createPlatform, parameters, durabilityOn);
    }),
  setCollectionEnabled,
  flush: () => hostOfRun()?.flush() ?? Promise.resolve(),
  shutdown: () => hostOfRun()?.shutdown() ?? Promise.resolve(),
});
