// Ties a run to its page. There is no `unload` listener: it would cost the back/forward cache.
import { setActive } from "../../core/activity.js";
import { inOrder, saveNow } from "../../core/batching.js";
import { CLIENT_KEY } from "../../core/client.js";
import { context } from "../../core/context.js";
import { dispatchFor, holdUntil } from "../../core/dispatcher.js";
import { submitEvents } from "../../core/pings/events-ping.js";
import type { SetTimer } from "../../core/platform.js";
import type { Hooks } from "../../core/plugin.js";
import type { Run } from "../../core/run.js";
import { attempt, exists } from "../../core/storage/access.js";
import { persist } from "../../core/storage/journal.js";
import { startUploads } from "../../core/upload/scheduler.js";
import { setTimer } from "../timer.js";
import { listen } from "./listen.js";
import { LEAVING_MS, pause } from "./presence.js";
import { SESSION_KEY } from "./sessions.js";
import type { WebStorage } from "./storage.js";

/** Tabs that start at once on an empty profile each store a client id. After this, all see the last. */
const FIRST_START_PAUSE_MS = 300;

/** Stands in for the flush timer, for what the page records in its own listeners after ours. */
const flushBeforeNextListener: SetTimer = () => {
  queueMicrotask(() => inOrder((run) => submitEvents(run, "inactive"), 0));
  return () => {};
};

function followPage(run: Run, storage: WebStorage): void {
  let hasLeft = false;
  let cancelReturn: (() => void) | undefined;

  /** Before consent, a plugin may keep the run closed or give it another storage. */
  function withStorage(access: () => void): void {
    if (run.open && !run.closed && run.storage === storage) attempt(run, access);
  }

  function setHurried(hurried: boolean): void {
    run.hurried = hurried;
    if (!run.closed) context.setTimer = hurried ? flushBeforeNextListener : setTimer;
  }

  function hide(): void {
    setHurried(true);
    setTimer(() => setHurried(hasLeft), 0);
    inOrder(() => {
      setActive(run, false);
      if (!run.upload.failures) startUploads(run);
      persist(run, true);
    }, 0);
    saveNow();
  }

  function show(): void {
    inOrder(() => {
      setActive(run, !document.hidden);
      startUploads(run);
    }, 0);
  }

  listen(run, "visibilitychange", () => (document.hidden ? hide() : show()));
  // Firefox decides on caching the page before `pagehide`, so the locks must go this early.
  listen(run, "beforeunload", () => {
    saveNow();
    withStorage(() => storage.leave(true));
    cancelReturn?.();
    cancelReturn = setTimer(() => withStorage(storage.open), LEAVING_MS);
  });
  // When a closed tab takes its process along, Firefox kills one listener at its next loop. Mostly that
  // is the first, so the first only offers it a loop; and the mark has a listener of its own.
  listen(run, "pagehide", () => withStorage(storage.keys));
  listen(run, "pagehide", () => {
    hasLeft = true;
    cancelReturn?.();
    hide();
  });
  listen(run, "pagehide", () => withStorage(storage.leave));
  listen(run, "pageshow", () => {
    if (!hasLeft) return;
    setHurried((hasLeft = false));
    withStorage(storage.open);
    // Another tab may be adopting this one's data just now.
    holdUntil(run, pause());
    show();
  });
  listen(run, "online", () => dispatchFor(run, startUploads));
  listen(run, "storage", (event) => {
    // Any task will do: before it runs, the opt-out is noticed.
    if (storage.notice(event) === CLIENT_KEY) dispatchFor(run, () => {});
  });
}

export function pageLifecycle(storage: WebStorage): Hooks {
  return {
    setUp: (run) => followPage(run, storage),
    opened(run) {
      // The session is stored only after the pause, so a tab that starts during it pauses too.
      if (!exists(run, SESSION_KEY)) holdUntil(run, pause(FIRST_START_PAUSE_MS));
    },
  };
}
