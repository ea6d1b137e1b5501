/** A way to the other side that carries nothing else, for hosts that `/child` does not know. */
export interface Channel {
  /** `message` can be sent as JSON. Messages must arrive in order. */
  send(message: object): void;
  /** Called once, with what must be given each message from the other side. */
  listen(receive: (message: unknown) => void): void;
}

/** With 500 events to a message, a million events may wait for a parent that is not reading. */
export const MAX_UNREAD_MESSAGES = 2_000;

/** What core needs of a host, in a child. */
export interface ParentChannel extends Channel {
  /** Replaces the usual wait between a recording and its batch. 0 does not even wait for a timer. */
  flushDelayMs?(): number;
  /** So much is waiting to be sent that no more events should join it. */
  isBacklogged?(): boolean;
  /** When the child started, on its monotonic clock, if that clock is older than it. */
  readonly startedAtMs?: number;
  /** Where sending is what connects, so that a child that records nothing says nothing: whether it is connected now. */
  isConnected?(): boolean;
  /** Gives the listener what the parent has sent, for a child that may be too busy to hear it. */
  poll?(): void;
}
