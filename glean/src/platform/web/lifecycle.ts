// Ties a run to its page. There is no `unload` listener: it would cost the back/forward cache.
import { CLIENT_KEY } from "../../core/client/client.js";
import type { Extension, Host } from "../../core/engine/host.js";
import { setTimer } from "../timer.js";
import { listen } from "./listen.js";
import { LEAVING_MS, pause } from "./presence.js";
import { storedSession } from "./sessions.js";
import type { WebStorage } from "./storage.js";

/** Tabs that start at once on an empty profile each store a client id. After this, all see the last. */
const FIRST_START_PAUSE_MS = 300;

function followPage(host: Host, storage: WebStorage): void {
  const { withStorage } = host;
  let hasLeft = false;
  let cancelReturn: (() => void) | undefined;

  function hide(): void {
    host.hurry(true);
    setTimer(() => host.hurry(hasLeft), 0);
    host.suspend();
  }

  listen(host, "visibilitychange", () => (document.hidden ? hide() : host.activate()));
  // Firefox decides on caching the page before `pagehide`, so the locks must go this early.
  listen(host, "beforeunload", () => {
    host.save();
    withStorage(() => storage.leave(true));
    cancelReturn?.();
    cancelReturn = setTimer(() => withStorage(storage.open), LEAVING_MS);
  });
  // When a closed tab takes its process along, Firefox kills one listener at its next loop. Mostly that
  // is the first, so the first only offers it a loop; and the mark has a listener of its own.
  listen(host, "pagehide", () => withStorage(storage.keys));
  listen(host, "pagehide", () => {
    hasLeft = true;
    cancelReturn?.();
    hide();
  });
  listen(host, "pagehide", () => withStorage(storage.leave));
  listen(host, "pageshow", () => {
    if (!hasLeft) return;
    host.hurry((hasLeft = false));
    withStorage(storage.open);
    // Another tab may be adopting this one's data just now.
    host.holdTasks(pause());
    host.activate(!document.hidden);
  });
  listen(host, "online", () => host.queue(host.retryUploads));
  listen(host, "storage", (event) => {
    // Any task will do: before it runs, the opt-out is noticed.
    if (storage.notice(event) === CLIENT_KEY) host.queue(() => {});
  });
}

export function pageLifecycle(storage: WebStorage): Extension {
  return {
    setUp(host) {
      followPage(host, storage);
      return {
        opened() {
          // The session is stored only after the pause, so a tab that starts during it pauses too.
          if (storedSession(host).get() === undefined) host.holdTasks(pause(FIRST_START_PAUSE_MS));
        },
      };
    },
  };
}
