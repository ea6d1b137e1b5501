// An extension's popups, pages and content scripts, each with a named port to the background.
import type { ParentChannel } from "../../core/child/channel.js";
import { flushToParent } from "../../core/child/child.js";
import { addChild } from "../../core/child/parent.js";

const PORT_NAME = "glean-telemetry";

/** Short, because a popup can be closed at any moment and its last messages may not get out. */
const FLUSH_DELAY_MS = 50;

interface Listeners<Value> {
  addListener(listener: (value: Value) => void): void;
}

interface Port {
  readonly name: string;
  postMessage(message: object): void;
  readonly onMessage: Listeners<unknown>;
  readonly onDisconnect: Listeners<Port>;
}

export interface ExtensionRuntime {
  connect(options: { name: string }): Port;
  readonly onConnect: Listeners<Port>;
  readonly lastError?: unknown;
}

export function channelToBackground(runtime: ExtensionRuntime): ParentChannel {
  let port: Port | undefined;
  let deliver: (message: unknown) => void;
  let isLeaving = false;

  /** Wakes the background. When that is stopped again, the port closes. */
  function open(): Port {
    const opened = runtime.connect({ name: PORT_NAME });
    opened.onMessage.addListener(deliver);
    opened.onDisconnect.addListener(() => {
      // Chromium logs an error that nobody has read.
      void runtime.lastError;
      if (port === opened) port = undefined;
    });
    return opened;
  }

  const page = typeof document === "object" ? document : undefined;
  if (page) {
    page.addEventListener("visibilitychange", flushToParent);
    window.addEventListener("pagehide", () => {
      isLeaving = true;
      flushToParent();
    });
    window.addEventListener("pageshow", ({ persisted }) => {
      isLeaving = false;
      // Entering the back/forward cache has closed the port without a word to this side.
      if (persisted) port = undefined;
    });
  }

  return {
    connectsOnDemand: true,
    send(message) {
      try {
        (port ??= open()).postMessage(message);
      } catch {
        // The port may have closed since the last task.
        (port = open()).postMessage(message);
      }
    },
    listen: (receive) => (deliver = receive),
    // A hidden page's timers are throttled, and until there is a port the parent cannot ask for a flush.
    flushDelayMs: () => (isLeaving || page?.hidden || !port ? 0 : FLUSH_DELAY_MS),
  };
}

export function addExtensionContexts(runtime: ExtensionRuntime): void {
  runtime.onConnect.addListener((port) => {
    if (port.name !== PORT_NAME) return;
    const forget = addChild({
      send: (message) => port.postMessage(message),
      listen: (receive) => port.onMessage.addListener(receive),
    });
    port.onDisconnect.addListener(() => {
      void runtime.lastError;
      forget();
    });
  });
}
