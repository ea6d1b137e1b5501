// Node's worker threads. Only the child's hello goes by `parentPort`, and brings a port for all the rest.
// Listening on `parentPort` would keep the thread alive and use up messages that the application listens
// for later, and Node stops reading its other end when the application removes its last listener.
// Bun 1.3 cannot hand a port over. So on Bun a child sends all by `parentPort`, and listens on a named channel.
import type { performance as nodePerformance } from "node:perf_hooks";
import type { MessagePort as Port, receiveMessageOnPort, Worker as Thread } from "node:worker_threads";
import { MAX_UNREAD_MESSAGES, type ParentChannel } from "../../core/link/child/channel.js";
import { isOurs } from "../../core/link/child/message.js";
import { addChild } from "../../core/link/child/parent.js";
import { guard } from "../../core/context/guard.js";
import { isBun } from "./bun.js";
import { flushAtProcessEnd } from "./process-end.js";

interface Hello {
  replyPort?: Port;
  replyChannel?: string;
  /** Counts the messages after this one. Shared, since a busy thread would not hear an acknowledgement. */
  unread?: Int32Array;
}

/** What a port and a `BroadcastChannel` have in common. */
type Line = Pick<Port, "postMessage" | "unref" | "close">;

const openChannel = (name: string): Line => new BroadcastChannel(name) as unknown as Line;

/** Deno's ports have no `on`. */
function listenOn(line: Line, receive: (message: unknown) => void): void {
  (line as unknown as MessagePort).onmessage = ({ data }) => receive(data);
  line.unref();
}

/** Not imported, as this module is bundled for browsers too. Before Node 20.16 messages just arrive later. */
const findReceiveNow = (): typeof receiveMessageOnPort | undefined =>
  process.getBuiltinModule?.("node:worker_threads").receiveMessageOnPort;

interface Lines {
  incoming: Line;
  outgoing: Line;
  hello: Hello;
}

function openLines(parentPort: Port): Lines {
  if (isBun()) {
    const replyChannel = `glean-telemetry ${crypto.randomUUID()}`;
    return { incoming: openChannel(replyChannel), outgoing: parentPort, hello: { replyChannel } };
  }
  const { port1, port2 } = new MessageChannel() as unknown as Record<"port1" | "port2", Port>;
  return { incoming: port1, outgoing: port1, hello: { replyPort: port2 } };
}

export function channelToParentThread(parentPort: Port): ParentChannel {
  const { incoming, outgoing, hello } = openLines(parentPort);
  const unread = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const receiveNow = findReceiveNow();
  let deliver: (message: unknown) => void;
  let hasGreeted = false;
  flushAtProcessEnd(process);
  return {
    // On Node, a thread's clock counts from the start of its process.
    startedAtMs: (performance as unknown as typeof nodePerformance).nodeTiming?.bootstrapComplete,
    send(message) {
      if (hasGreeted) {
        outgoing.postMessage(message);
        Atomics.add(unread, 0, 1);
      } else
        parentPort.postMessage({ ...message, ...hello, unread }, hello.replyPort ? [hello.replyPort] : []);
      hasGreeted = true;
    },
    listen: (receive) => listenOn(incoming, (deliver = receive)),
    poll() {
      const read = (): { message: unknown } | undefined =>
        isBun() ? undefined : receiveNow?.(incoming as Port);
      for (let next = read(); next; next = read()) deliver(next.message);
    },
    isBacklogged: () => Atomics.load(unread, 0) >= MAX_UNREAD_MESSAGES,
  };
}

export function addThread(thread: Thread): void {
  const receiveNow = findReceiveNow();
  let port: Port | undefined;
  let channel: Line | undefined;
  let unread: Int32Array | undefined;
  let deliver: (message: unknown) => void;
  const forget = addChild({
    // Until the child has said hello there is no port. It is asked again then.
    send: (message) => (port ?? channel)?.postMessage(message),
    listen: (receive) => (deliver = receive),
  });

  function read(message: unknown): void {
    if (unread instanceof Int32Array) Atomics.sub(unread, 0, 1);
    deliver(message);
  }

  function greet(hello: Hello): void {
    ({ replyPort: port, unread } = hello);
    if (port) {
      listenOn(port, read);
      (port as unknown as MessagePort).addEventListener("close", forget);
    } else if (hello.replyChannel) (channel = openChannel(hello.replyChannel)).unref();
    deliver(hello);
  }

  // A listener could not keep the hello from the application's listeners, and would undo its `unref`.
  const emit = thread.emit.bind(thread) as (event: string | symbol, ...parts: unknown[]) => boolean;
  thread.emit = (event: string | symbol, ...parts: unknown[]) => {
    if (event === "message" && isOurs(parts[0])) {
      if (parts[0].says === "hello") guard(() => greet(parts[0] as Hello));
      else read(parts[0]);
      return true;
    }
    // What the child sent before its own message, or before it ended, is merged before the application hears.
    if (port && (event === "message" || event === "exit")) {
      for (let next = receiveNow?.(port); next; next = receiveNow?.(port)) read(next.message);
    }
    if (event === "exit") {
      if (port && !receiveNow) port.ref();
      else forget();
      channel?.close();
    }
    return emit(event, ...parts);
  };
  if (thread.threadId < 0) forget();
}
