// Shares a process's `message` event with the application, which must not notice. A plain listener would keep
// a child running, use up messages that the application listens for later, and show it ours.
import { isOurs, type Message, PROTOCOL_VERSION } from "../../core/link/child/message.js";

type Emit = (event: string | symbol, ...parts: unknown[]) => boolean;

export function takeOwnMessages(target: NodeJS.EventEmitter, receive: (message: Message) => void): void {
  /** The application's messages that came before its first listener. Without ours, Node would hold them. */
  const early: unknown[][] = [];
  let isListening = false;
  let isPassingOn = false;

  /** Returns whether the application's listeners are not to hear this now. */
  function take(parts: unknown[]): boolean {
    if (isOurs(parts[0])) receive(parts[0]);
    else if (target.listeners("message").every(isOurs)) early.push(parts);
    else return false;
    return true;
  }

  /** Node emits only to those who listen. It is marked as messages are, for other copies of the SDK. */
  const listener = Object.assign(
    (...parts: unknown[]): void => {
      if (isPassingOn) return;
      // Another wrapper has displaced ours, as that of the package signal-exit does.
      wrapEmit();
      take(parts);
    },
    { gleanTelemetry: PROTOCOL_VERSION },
  );

  function wrapEmit(): void {
    const emit = target.emit.bind(target) as Emit;
    target.emit = (event: string | symbol, ...parts: unknown[]) => {
      // By this event Node counts the listeners for which a child stays.
      if (event === "newListener" && !isListening) return false;
      if (event !== "message") return emit(event, ...parts);
      if (take(parts)) return true;
      const wasPassingOn = isPassingOn;
      isPassingOn = true;
      try {
        return emit(event, ...parts);
      } finally {
        isPassingOn = wasPassingOn;
      }
    };
  }

  wrapEmit();
  target.prependListener("message", listener);
  isListening = true;
  target.on("removeListener", (_event, removed) => {
    if (removed === listener) target.prependListener("message", listener);
  });
  target.on("newListener", (event) => {
    if (event !== "message" || !early.length) return;
    process.nextTick(() => early.splice(0).forEach((parts) => target.emit("message", ...parts)));
  });
}
