// A `localStorage` that the site has filled takes not even an empty key, so tabs also tell each other of a refusal.
import type { Relay } from "../../core/api/consent.js";
import type { Host } from "../../core/api/plugin.js";
import { keyPrefix } from "../../page/keys.js";

function openChannel(applicationId: string): BroadcastChannel | undefined {
  try {
    return new BroadcastChannel(keyPrefix(applicationId));
  } catch {
    // The browser has none, or blocks it together with storage.
    return undefined;
  }
}

export function tellTabs(applicationId: string, permissions?: string[]): void {
  const channel = openChannel(applicationId);
  channel?.postMessage(permissions);
  channel?.close();
}

/** `afterRefusal` follows what `listen` was given. */
export function relayBetweenTabs(host: Host, afterRefusal: () => void): Relay {
  /** Open only in a tab that needs it, because a message takes a page out of the back/forward cache. */
  let listening: BroadcastChannel | undefined;
  host.onClose(() => listening?.close());

  return {
    // A channel does not hear itself.
    send: (permissions) =>
      listening ? listening.postMessage(permissions) : tellTabs(host.applicationId, permissions),
    listen(onRefusal) {
      listening ??= openChannel(host.applicationId);
      if (!listening) return false;
      listening.onmessage = ({ data }) => {
        onRefusal(Array.isArray(data) ? (data as string[]) : undefined);
        afterRefusal();
      };
      // Under jsdom the channel is Node's, which would keep the process running.
      (listening as { unref?(): void }).unref?.();
      return true;
    },
  };
}
