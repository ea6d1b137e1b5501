// One run's questions to the user. What follows from the answers is for core to decide.
import { connectConsent, type Consent } from "../../core/api/consent.js";
import { delayStart, type DurableHost, type Hooks, type PluginTraits } from "../../core/api/plugin.js";
import { guard, type Slot } from "../../core/api/toolkit.js";
import { isOnPage } from "../../page/details.js";
import {
  DATA_CATEGORIES,
  decided,
  type PermissionAnswers,
  type PermissionOptions,
  SOURCE_NAMES,
  type SourceName,
} from "./delegate.js";
import { watchOtherWriters } from "./other-writers.js";
import { relayBetweenTabs } from "./relay.js";
import { callDelegate, Requests } from "./requests.js";
import { signalsRefusal } from "./signals.js";
import { SOURCES } from "./sources.js";

export interface Asking {
  readonly hooks: Hooks;
  /** May call the delegate at once, and the delegate may call the plugin, so that must have this object first. */
  begin(): void;
  answers(): PermissionAnswers;
  /** Returns false if it is too early for the run to take an answer. */
  answer(changes: PermissionAnswers): boolean;
}

/** Keeps the application's code out of the SDK's own calls and tasks. */
const later = (work: () => void): void => void Promise.resolve().then(() => guard(work));

/** The run takes the answers in `early` once it can read its storage. */
export function startAsking(
  host: DurableHost,
  options: PermissionOptions,
  early: PermissionAnswers[],
): Asking {
  const { delegate } = options;
  const isSignalled = !!options.respectPrivacySignals && signalsRefusal();
  const sources = ([...host.platform.extensions, ...host.settings.plugins] as PluginTraits[]).flatMap(
    ({ source }) => source ?? [],
  );
  const requests = new Requests(
    host,
    options,
    sources,
    () => consent.state,
    (changes) => answer(changes) || early.push(changes),
  );
  const askMissing = (): void => void (isLoaded && requests.askMissing());
  let isLoaded = false;

  /** A metric that declares no category counts as `technical`. */
  function needsOf({ identifier, meta }: Slot): string[] {
    const categories = meta.dataSensitivity?.length ? meta.dataSensitivity : ["technical"];
    const source = sources.find((name) => SOURCES[name].identifiers.includes(identifier));
    return source ? [...categories, SOURCES[source].category, source] : [...categories];
  }

  const consent: Consent = connectConsent(host, {
    categories: DATA_CATEGORIES,
    sources: SOURCE_NAMES,
    needsOf,
    relay: isOnPage(host) ? relayBetweenTabs(host, () => guard(consent.refresh)) : undefined,
    isImplied: (name) => !delegate.onSourcePermissionRequest && SOURCE_NAMES.includes(name as SourceName),
    askedCategories: () => [...requests.categories],
    onUndecided: (needs) => void (requests.require(needs) && later(askMissing)),
    onChange: () =>
      later(() => {
        callDelegate(() => delegate.onPermissionsChanged?.(decided(consent.state.given)));
        askMissing();
      }),
  });

  function answer(changes: PermissionAnswers): boolean {
    if (!isLoaded) return false;
    if (!host.tasks.isClosed) guard(() => consent.change(changes));
    if (!host.tasks.isRunning) askMissing();
    return true;
  }

  function answerForPlatform(granted: boolean): void {
    if (host.tasks.isClosed || consent.state.platform === granted) return;
    guard(() => consent.answerForPlatform(granted));
    askMissing();
  }

  function begin(): void {
    if (isSignalled) answerForPlatform(false);
    // At once, so that an extension's background adds its listeners at the top level.
    else requests.askPlatform(answerForPlatform);

    delayStart(host, () => {
      if (host.tasks.isClosed) return undefined;
      const opening = consent.load(early.splice(0));
      isLoaded = true;
      host.onClose(watchOtherWriters(host, () => guard(consent.refresh)));
      askMissing();
      return opening;
    });
  }

  return {
    begin,
    hooks: {
      ...consent.hooks,
      chose() {
        consent.hooks.chose!();
        later(askMissing);
      },
    },
    answers() {
      consent.refresh();
      const signalled = isSignalled ? DATA_CATEGORIES.map((category) => ({ [category]: false })) : [];
      return decided(Object.assign({}, consent.state.given, ...early, ...signalled));
    },
    answer,
  };
}
