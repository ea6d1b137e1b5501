// Hears what nobody has caught, and leaves its handling as it was.
import { outsideZone } from "../../core/api/calls.js";

export interface Thrown {
  error: unknown;
  handled: boolean;
  /** Where the host says that it was thrown. */
  frame?: [file: string, line: number, column: number];
}

type Listener = (thrown: Thrown) => void;

/** Marks the listeners of every copy of this plugin. */
const OURS = /* @__PURE__ */ Symbol.for("glean exceptions");
const REJECTION = "unhandledRejection";

/** Through `globalThis`, so that a bundler adds no stand-in for it. */
export const nodeProcess = (): NodeJS.Process | undefined =>
  globalThis.process?.versions?.node ? globalThis.process : undefined;

function listenToGlobal(listener: Listener): () => void {
  function hear(event: Event): void {
    const { error, filename, lineno, colno, reason } = event as ErrorEvent & PromiseRejectionEvent;
    if (event.type !== "error") listener({ error: reason, handled: false });
    // Any script can dispatch an event of that name.
    else if ("lineno" in event) listener({ error, handled: false, frame: [filename, lineno, colno] });
  }
  const types = ["error", "unhandledrejection"];
  for (const type of types) outsideZone(() => globalThis.addEventListener?.(type, hear));
  return () => types.forEach((type) => globalThis.removeEventListener?.(type, hear));
}

/**
 * The monitor hears each exception, and each rejection that Node raises as one. A listener for rejections would
 * keep Node from raising them, so ours is there only where Node does not raise them anyway.
 */
function listenToProcess(process: NodeJS.Process, listener: Listener): () => void {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(" ")}`;
  const mode = /.*--unhandled[-_]rejections[= ](\S+)/.exec(flags)?.[1];
  const neverRaises = mode === "warn" || mode === "none";
  let last: [error: unknown, isRaised: boolean] | undefined;

  const hear = (isRaised: boolean) => (error: unknown) => {
    // One rejection comes both ways if the application's listener throws it, and in the strict mode.
    const isEcho = last && last[0] === error && last[1] !== isRaised;
    last = isEcho ? undefined : [error, isRaised];
    if (!isEcho) listener({ error, handled: false });
  };
  const onException = hear(true);
  const onRejection = Object.assign(hear(false), { [OURS]: true });
  const isTheirs = (other: object): boolean => !(OURS in other);

  function follow(isComing: boolean): void {
    const present = process.listeners(REJECTION);
    if (!isComing && !neverRaises && !present.some(isTheirs)) process.off(REJECTION, onRejection);
    // The application's listener may end the process.
    else if (!present.includes(onRejection)) process.prependListener(REJECTION, onRejection);
  }
  const onChange = (isComing: boolean) => (event: unknown, other: object) => {
    if (event === REJECTION && isTheirs(other)) follow(isComing);
  };
  const listeners = Object.entries({
    uncaughtExceptionMonitor: onException,
    newListener: onChange(true),
    removeListener: onChange(false),
  });

  follow(false);
  for (const [event, own] of listeners) process.on(event, own);
  return () => {
    for (const [event, own] of listeners) process.off(event, own);
    process.off(REJECTION, onRejection);
  };
}

/** `listener` must not throw. Returns what ends the listening. */
export function listenForUncaught(listener: Listener, isPage: boolean): () => void {
  const process = nodeProcess();
  return process && !isPage ? listenToProcess(process, listener) : listenToGlobal(listener);
}
