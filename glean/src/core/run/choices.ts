// The application's calls that turn collection, or one ping, on and off. Each takes effect within the call.
import { type Authority, COLLECTION, switchOf } from "../authority/authority.js";
import { report } from "../context/problems.js";
import { cut } from "../metrics/batching.js";
import { saveNow } from "../metrics/saving.js";
import type { Schedule } from "../upload/schedule.js";
import type { Basics } from "./basics.js";

export interface Choices {
  /** Whether the application has collection on. */
  isWanted(): boolean;
  /** After anything but a boolean, nothing is collected, sent or deleted until the next call. */
  setCollection(flag: unknown): void;
  setPing(name: string, flag: unknown): void;
}

export interface SharedChoice {
  /** Reads what other writers have chosen, which comes before this call. */
  refresh(): void;
  /** Collection has been turned on, or clearly off. */
  follow(enabled: boolean): void;
}

/** What `setEnabled` has said. It outlasts a run. */
export const pingSwitches = /* @__PURE__ */ new Map<string, unknown>();

export function createChoices(
  { settings, hooks, tasks }: Basics,
  authority: Authority,
  uploads: Schedule,
  shared?: SharedChoice,
): Choices {
  let isWanted = settings.isEnabled;
  let isRefusing = false;

  function announce(flag: unknown): void {
    tasks.queue(() => uploads.start(flag !== true));
    // The page or process may be gone before the next microtask.
    if (flag === false) saveNow();
  }

  function choose(choice: string, flag: unknown): void {
    cut();
    if (flag === true) authority.grant(choice);
    else if (flag === false) authority.end(choice);
    else authority.pause(choice);
  }

  hooks.add({ holdsUploads: () => isRefusing });
  if (!isWanted) choose(COLLECTION, false);
  pingSwitches.forEach((flag, name) => choose(switchOf(name), flag));

  return {
    isWanted: () => isWanted,
    setCollection(flag) {
      cut();
      shared?.refresh();
      // What has been recorded for the deletion request is stored first, while nothing is sent.
      isRefusing = flag === false;
      if (isRefusing) saveNow();
      isRefusing = false;
      isWanted = flag === true;
      choose(COLLECTION, flag);
      if (typeof flag === "boolean") shared?.follow(flag);
      hooks.tell("chose");
      announce(flag);
    },
    setPing(name, flag) {
      if (typeof flag !== "boolean") report("invalid_call", name, "setEnabled needs a boolean.");
      if (pingSwitches.has(name) && pingSwitches.get(name) === flag) return;
      pingSwitches.set(name, flag);
      choose(switchOf(name), flag);
      announce(flag);
    },
  };
}
