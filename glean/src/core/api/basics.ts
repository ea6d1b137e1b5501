// The part of the general API that every entry has, `/web/lite` included.
import { cut, postpone } from "../metrics/batching.js";
import { setStopped, takeAll } from "../context/taking.js";
import { sanitizeApplicationId } from "../base/application-id.js";
import { hostOfRun } from "./reach.js";
import { report, sentence } from "../context/problems.js";
import { sendProblemsTo } from "../context/folding.js";
import { type Configuration, resolveSettings } from "../run/config.js";
import { startRun } from "../run/run.js";
import { advice } from "../context/advice.js";
import type { DurabilityFactory } from "../run/durability.js";
import type { BarePlatform, PlatformFactory } from "../run/platform.js";
import type { WithPluginList } from "../run/plugin-list.js";

export type InitializeParameters<Config> = [
  applicationId: string,
  uploadEnabled: boolean,
  config?: WithPluginList<Config>,
];

export function initialize<Config extends Configuration, Made extends BarePlatform>(
  createPlatform: PlatformFactory<Config, Made>,
  [applicationId, uploadEnabled, config]: InitializeParameters<Config>,
  durabilityOn?: (platform: Made) => DurabilityFactory,
): void {
  if (hostOfRun())
    return report("invalid_call", "core", sentence("Already initialized", advice("this call is ignored")));
  const options = (config ?? {}) as Config;
  sendProblemsTo(options.onProblem);
  if (typeof applicationId !== "string" || !applicationId || typeof uploadEnabled !== "boolean") {
    return report(
      "invalid_call",
      "core",
      sentence("Invalid initialize call", advice("it needs an application id and a boolean")),
    );
  }
  const id = sanitizeApplicationId(applicationId);
  const platform = createPlatform(id, options);
  cut();
  setStopped(!platform);
  if (platform)
    startRun(
      id,
      resolveSettings(options, uploadEnabled, platform.options),
      platform,
      durabilityOn?.(platform),
    );
  else takeAll();
}

/** Without a run, `true` only lifts a refusal. To turn collection on in the first place is for `initialize`. */
function chooseEarly(flag: boolean): void {
  const host = hostOfRun();
  if (!host) postpone({ replay: () => chooseEarly(flag) });
  else if (flag === false || host.settings.isEnabled) host.choices.setCollection(flag);
}

export function setCollectionEnabled(flag: boolean): void {
  const host = hostOfRun();
  if (typeof flag !== "boolean") report("invalid_call", "core", "setCollectionEnabled needs a boolean.");
  else if (!host)
    report(
      "invalid_call",
      "core",
      sentence("setCollectionEnabled came before initialize", advice("there it can only refuse")),
    );
  if (host) host.choices.setCollection(flag);
  else chooseEarly(flag);
}

export const flush = (): Promise<void> => hostOfRun()?.flush() ?? Promise.resolve();

export const shutdown = (): Promise<void> => hostOfRun()?.shutdown() ?? Promise.resolve();
