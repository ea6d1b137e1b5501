import { definePlugin, type Hooks, type Plugin, type PluginHost } from "../core/seam/plugin.js";
import { guard, report } from "../core/seam/toolkit.js";
import {
  DATA_CATEGORIES,
  decided,
  type PermissionAnswers,
  type PermissionOptions,
  SOURCE_NAMES,
} from "./permissions/delegate.js";
import { addAnswers } from "./permissions/early-answers.js";
import { Gate } from "./permissions/gate.js";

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
  let gate: Gate | undefined;
  /** Set while no run is going on. */
  const forNextRun: PermissionAnswers[] = [];

  function setUp(host: PluginHost): Hooks {
    gate = new Gate(host, checkOptions(options));
    host.onClose(() => (gate = undefined));
    for (const changes of forNextRun.splice(0)) gate.answer(changes);
    return gate.begin();
  }

  return {
    ...definePlugin("permissions", setUp),
    getPermissions: () => guard(() => gate?.answers()) ?? decided(Object.assign({}, ...forNextRun)),
    setPermissions(changes) {
      const checked = guard(() => checkAnswers(changes)) ?? {};
      if (gate) gate.answer(checked);
      else addAnswers(forNextRun, checked);
    },
  };
}
