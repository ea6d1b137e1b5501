// A `localStorage` that the site has filled takes not even an empty key, so tabs also tell each other of a refusal.
import type { Relay } from "../../core/api/consent.js";
import type { Host } from "../../core/api/plugin.js";
import { keyPrefix } from "../../page/keys.js";

/** `afterRefusal` follows what `listen` was given. */
export function relayBetweenTabs(host: Host, afterRefusal: () => void): Relay {
  /** Open only in a tab that needs it, because a message takes a page out of the back/forward cache. */
  let listening: BroadcastChannel | undefined;
  host.onClose(() => listening?.close());

  function open(): BroadcastChannel | undefined {
    try {
      return new BroadcastChannel(keyPrefix(host.applicationId));
    } catch {
      // The browser has none, or blocks it together with storage.
      return undefined;
    }
  }

  return {
    send() {
      // A channel does not hear itself.
      const channel = listening ?? open();
      channel?.postMessage("refused");
      if (!listening) channel?.close();
    },
    listen(onRefusal) {
      listening ??= open();
      if (!listening) return false;
      listening.onmessage = () => {
        onRefusal();
        afterRefusal();
      };
      return true;
    },
  };
}
