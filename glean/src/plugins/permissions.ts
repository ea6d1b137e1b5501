import type { EarlyStart } from "../core/api/calls.js";
import { defineStoringPlugin, type Hooks, type Plugin, type DurableHost } from "../core/api/plugin.js";
import { guard, report } from "../core/api/toolkit.js";
import { type Asking, startAsking } from "./permissions/asking.js";
import {
  DATA_CATEGORIES,
  decided,
  type PermissionAnswers,
  type PermissionOptions,
  SOURCE_NAMES,
} from "./permissions/delegate.js";
import { storeRefusals } from "./permissions/early-refusals.js";

export type {
  ContentPermission,
  ContentPermissionRequest,
  DataCategory,
  Permission,
  PermissionAnswers,
  PermissionCallback,
  PermissionDelegate,
  PermissionOptions,
  PermissionRequest,
  PlatformPermissionRequest,
  SourceCallback,
  SourceName,
  SourcePermissionRequest,
} from "./permissions/delegate.js";
export { firefoxDataCollection, requestDataCollection } from "./permissions/firefox.js";

export interface PermissionsPlugin extends Plugin {
  /** The answers so far. Those of earlier runs are known once `initialize` has read the storage. */
  getPermissions(): PermissionAnswers;
  /** Gives or changes answers, as a settings page does. All take effect together. */
  setPermissions(changes: PermissionAnswers): void;
}

/** Past this, the two latest are merged. */
const MAX_EARLY_CHANGES = 100;

/** An answer that is no boolean may have been meant as a refusal, so its permission becomes undecided. */
function checkAnswers(changes: PermissionAnswers): PermissionAnswers {
  const names: string[] = [...DATA_CATEGORIES, "persistent_storage", ...SOURCE_NAMES];
  const entries = Object.entries(changes).flatMap(([name, answer]): [string, boolean | undefined][] => {
    if (names.includes(name) && typeof answer === "boolean") return [[name, answer]];
    report("invalid_call", "permissions", `${name} must be a boolean, and one of: ${names.join(", ")}.`);
    return names.includes(name) && answer !== undefined ? [[name, undefined]] : [];
  });
  return Object.fromEntries(entries);
}

/** A mistake here leaves requests undecided. It must never let the run start unasked. */
function checkOptions(options: Partial<PermissionOptions> | undefined): PermissionOptions {
  const { delegate, categories, platformPermissions, respectPrivacySignals, ...others } = options ?? {};
  const unknown = Object.keys(others).join(", ");
  if (unknown) report("invalid_config", "permissions", `There is no such option: ${unknown}.`);
  // It may have been meant to ask the host, whose refusal would then go unheard. Throwing holds uploads.
  if (delegate ? typeof delegate !== "object" || "then" in delegate : unknown)
    throw new TypeError("delegate must be an object with methods.");
  if (typeof (respectPrivacySignals ?? false) !== "boolean")
    report("invalid_config", "permissions", "respectPrivacySignals must be a boolean, and counts as true.");
  if (!delegate) report("invalid_config", "permissions", "There is no delegate, so nothing is asked.");
  const areCategories =
    Array.isArray(categories) && categories.every((name) => DATA_CATEGORIES.includes(name));
  if (categories && !areCategories) {
    report("invalid_config", "permissions", `categories must be a list of: ${DATA_CATEGORIES.join(", ")}.`);
  }
  return {
    delegate: delegate ?? {},
    categories: areCategories ? categories : undefined,
    platformPermissions: platformPermissions ? [platformPermissions].flat() : undefined,
    respectPrivacySignals: (respectPrivacySignals ?? false) !== false,
  };
}

/**
 * Collects only what the user allows. The SDK asks `delegate`, and until it answers nothing is stored or sent.
 *
 * @example
 * const consent = permissions({ delegate: { onContentPermissionRequest: showDialog } });
 * Glean.initialize("my-app", true, { serverEndpoint, plugins: [consent] });
 */
export default function permissions(options: PermissionOptions): PermissionsPlugin {
  let asking: Asking | undefined;
  /** Answers that no run has taken yet. They are kept one by one: merged, a grant would hide the refusal before it. */
  const early: PermissionAnswers[] = [];
  /** Set while `/web/deferred` loads. */
  let loadingId: string | undefined;

  function setUp(host: DurableHost): Hooks {
    asking = startAsking(host, checkOptions(options), early);
    loadingId = undefined;
    host.onClose(() => (asking = undefined));
    const { begin, hooks } = asking;
    begin();
    return hooks;
  }

  function keepForRun(changes: PermissionAnswers): void {
    early.push(early.length < MAX_EARLY_CHANGES ? changes : { ...early.pop(), ...changes });
    if (loadingId) storeRefusals(loadingId, changes);
  }

  const plugin: PermissionsPlugin & EarlyStart = {
    ...defineStoringPlugin("permissions", setUp, true),
    startEarly(_postpone, applicationId) {
      loadingId = applicationId;
      for (const changes of early) storeRefusals(applicationId, changes);
    },
    getPermissions: () => guard(() => asking?.answers()) ?? decided(Object.assign({}, ...early)),
    setPermissions(changes) {
      const checked = guard(() => checkAnswers(changes)) ?? {};
      if (Object.keys(checked).length && !asking?.answer(checked)) keepForRun(checked);
    },
  };
  return plugin;
}
