// Ties a run and its storage to the page.
import { saveNow } from "../../core/metrics/saving.js";
import type { Extension } from "../../core/run/host.js";
import { setTimer } from "../timer.js";
import { listen } from "./listen.js";
import { visibility } from "./page.js";
import { LEAVING_MS, pause } from "./presence.js";
import { storedSession } from "./sessions.js";
import type { WebStorage } from "./storage.js";

/** Tabs that start at once on an empty profile each store a client id. After this, all see the last. */
const FIRST_START_PAUSE_MS = 300;

export const storageLifecycle = (storage: WebStorage): Extension => ({
  setUp(host) {
    const { withStorage } = host;
    let cancelReturn: (() => void) | undefined;
    let hasLeft = false;

    // Firefox decides on caching the page before `pagehide`, so the locks must go this early.
    listen(host, "beforeunload", () => {
      saveNow();
      withStorage(() => storage.leave(true));
      cancelReturn?.();
      cancelReturn = setTimer(() => withStorage(storage.open), LEAVING_MS);
    });
    // When a closed tab takes its process along, Firefox kills one listener at its next loop. Mostly that
    // is the first, so the first only offers it a loop; and the mark has a listener of its own.
    listen(host, "pagehide", () => {
      cancelReturn?.();
      withStorage(storage.keys);
    });
    listen(host, "storage", (event) => {
      // Any task will do: before it runs, the opt-out is noticed.
      if (storage.notice(event)) host.queue();
    });
    // Here, so that all has been stored by the time that the next listener leaves its mark.
    visibility.setUp!(host);
    listen(host, "pagehide", () => {
      hasLeft = true;
      withStorage(() => storage.leave());
    });
    // On its way down, which is ahead of the listener that makes the run go on.
    const comeBack = (): void => {
      if (!hasLeft) return;
      hasLeft = false;
      withStorage(storage.open);
      // Another tab may be adopting this one's data just now.
      host.tasks.hold(pause());
    };
    listen(host, "pageshow", comeBack, true);
    return {
      opened() {
        // The session is stored only after the pause, so a tab that starts during it pauses too.
        if (storedSession(host).get() === undefined) host.tasks.hold(pause(FIRST_START_PAUSE_MS));
      },
    };
  },
});
