// An extension's popups, pages and content scripts, each with a named port to the background.
import type { ParentChannel } from "../../core/link/child/channel.js";
import { flushToParent } from "../../core/link/child/child.js";
import { addChild } from "../../core/link/child/parent.js";
import { guard } from "../../core/context/guard.js";

const PORT_NAME = "glean-telemetry";

/** Short, because a popup can be closed at any moment and its last messages may not get out. */
const FLUSH_DELAY_MS = 50;

/** A repeat follows its original within moments, so few senders can come between. */
const MAX_REMEMBERED_SENDERS = 1_000;

interface Listeners<Value> {
  addListener(listener: (value: Value) => void): void;
}

interface Port {
  readonly name: string;
  postMessage(message: object): void;
  disconnect(): void;
  readonly onMessage: Listeners<unknown>;
  readonly onDisconnect: Listeners<Port>;
}

export interface ExtensionRuntime {
  connect(options: { name: string }): Port;
  readonly onConnect: Listeners<Port>;
  readonly lastError?: unknown;
}

/** What is added to each message, so that the background can tell one that comes a second time. */
interface Numbered {
  sender: string;
  serial: number;
}

interface Receipt {
  received?: number;
}

const isNumbered = (message: unknown): message is Numbered =>
  typeof (message as Numbered | null)?.serial === "number";

export function channelToBackground(runtime: ExtensionRuntime): ParentChannel {
  const sender = `${Date.now()}${Math.random()}`;
  let lastSerial = 0;
  let unconfirmed: Numbered[] = [];
  let port: Port | undefined;
  let deliver: (message: unknown) => void;
  let isLeaving = false;

  /** Wakes the background. When that is stopped again, the port closes. */
  function open(): Port {
    const opened = runtime.connect({ name: PORT_NAME });
    opened.onMessage.addListener((message) => {
      const { received } = message as Receipt;
      if (received) unconfirmed = unconfirmed.filter(({ serial }) => serial > received);
      else deliver(message);
    });
    opened.onDisconnect.addListener(() => {
      // Chromium logs an error that nobody has read.
      void runtime.lastError;
      if (port !== opened) return;
      port = undefined;
      // The next background would not know which of them this one has taken.
      unconfirmed = [];
    });
    return opened;
  }

  /** Through a port of their own. It is closed at once, or the background would wait on a cached page. */
  function sendWhileLeaving(messages: Numbered[]): void {
    if (!messages.length) return;
    const brief = runtime.connect({ name: PORT_NAME });
    for (const message of messages) brief.postMessage(message);
    brief.disconnect();
  }

  const page = typeof document === "object" ? document : undefined;
  if (page) {
    page.addEventListener("visibilitychange", flushToParent);
    // On Back and Forward, Chromium has closed the port a moment before this, without a word to this side.
    window.addEventListener("pagehide", () => {
      isLeaving = true;
      guard(() => port?.disconnect());
      port = undefined;
      guard(() => sendWhileLeaving(unconfirmed.splice(0)));
      flushToParent();
    });
    window.addEventListener("pageshow", () => (isLeaving = false));
  }

  return {
    isConnected: () => !!port,
    send(body) {
      const message = { ...body, sender, serial: ++lastSerial };
      if (isLeaving) return sendWhileLeaving([message]);
      try {
        (port ??= open()).postMessage(message);
      } catch {
        // The port may have closed since the last task.
        unconfirmed = [];
        (port = open()).postMessage(message);
      }
      unconfirmed.push(message);
    },
    listen: (receive) => (deliver = receive),
    // A hidden page's timers are throttled, and until there is a port the parent cannot ask for a flush.
    flushDelayMs: () => (isLeaving || page?.hidden || !port ? 0 : FLUSH_DELAY_MS),
  };
}

export function addExtensionContexts(runtime: ExtensionRuntime): void {
  /** By sender, the one heard from longest ago first. */
  const lastSerials = new Map<string, number>();

  function isRepeat({ sender, serial }: Numbered): boolean {
    if (serial <= (lastSerials.get(sender) ?? 0)) return true;
    lastSerials.delete(sender);
    lastSerials.set(sender, serial);
    if (lastSerials.size > MAX_REMEMBERED_SENDERS) lastSerials.delete(lastSerials.keys().next().value!);
    return false;
  }

  function confirm(port: Port, { serial }: Numbered): void {
    try {
      port.postMessage({ received: serial } satisfies Receipt);
    } catch {
      // The page is gone, and has sent again what it had no receipt for.
    }
  }

  runtime.onConnect.addListener((port) => {
    if (port.name !== PORT_NAME) return;
    const forget = addChild({
      send: (message) => port.postMessage(message),
      listen: (receive) =>
        port.onMessage.addListener((message) => {
          if (!isNumbered(message)) return receive(message);
          if (!isRepeat(message)) receive(message);
          confirm(port, message);
        }),
    });
    port.onDisconnect.addListener(() => {
      void runtime.lastError;
      forget();
    });
  });
}
