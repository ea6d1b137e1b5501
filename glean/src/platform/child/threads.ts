// Node's worker threads. Only the child's hello goes by `parentPort`, and brings a port for all the rest.
// Listening on `parentPort` would keep the thread alive and use up messages that the application listens
// for later, and Node stops reading its other end when the application removes its last listener.
import type { performance as nodePerformance } from "node:perf_hooks";
import type { MessagePort as Port, Worker as Thread } from "node:worker_threads";
import { MAX_UNREAD_MESSAGES, type ParentChannel } from "../../core/child/channel.js";
import { isOurs } from "../../core/child/message.js";
import { addChild } from "../../core/child/parent.js";
import { flushAtProcessEnd } from "./process-end.js";

interface Hello {
  replyPort?: Port;
  /** Counts the messages on `replyPort`. Shared, since a busy thread would not hear an acknowledgement. */
  unread?: Int32Array;
}

export function channelToParentThread(parentPort: Port): ParentChannel {
  const { port1, port2 } = new MessageChannel() as unknown as Record<"port1" | "port2", Port>;
  const unread = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  let hasGreeted = false;
  flushAtProcessEnd(process);
  return {
    // A thread's clock counts from the start of its process.
    startedAtMs: (performance as unknown as typeof nodePerformance).nodeTiming?.bootstrapComplete,
    send(message) {
      if (hasGreeted) {
        port1.postMessage(message);
        Atomics.add(unread, 0, 1);
      } else parentPort.postMessage({ ...message, replyPort: port2, unread }, [port2]);
      hasGreeted = true;
    },
    listen: (receive) => port1.on("message", receive).unref(),
    isBacklogged: () => Atomics.load(unread, 0) >= MAX_UNREAD_MESSAGES,
  };
}

export function addThread(thread: Thread): void {
  // Not imported, as this module is bundled for browsers too. Before Node 20.16 batches just arrive later.
  const receiveNow = process.getBuiltinModule?.("node:worker_threads").receiveMessageOnPort;
  let port: Port | undefined;
  let unread: Int32Array | undefined;
  let deliver: (message: unknown) => void;
  const forget = addChild({
    // Until the child has said hello there is no port. It is asked again then.
    send: (message) => port?.postMessage(message),
    listen: (receive) => (deliver = receive),
  });

  function read(message: unknown): void {
    if (unread instanceof Int32Array) Atomics.sub(unread, 0, 1);
    deliver(message);
  }

  // A listener could not keep the hello from the application's listeners, and would undo its `unref`.
  const emit = thread.emit.bind(thread) as (event: string | symbol, ...parts: unknown[]) => boolean;
  thread.emit = (event: string | symbol, ...parts: unknown[]) => {
    if (event === "message" && isOurs(parts[0])) {
      ({ replyPort: port, unread } = parts[0] as Hello);
      port?.on("message", read).once("close", forget).unref();
      deliver(parts[0]);
      return true;
    }
    // What the child sent before its own message, or before it ended, is merged before the application hears.
    if (port && (event === "message" || event === "exit")) {
      for (let next = receiveNow?.(port); next; next = receiveNow(port)) read(next.message);
    }
    if (event === "exit") {
      if (port && !receiveNow) port.ref();
      else forget();
    }
    return emit(event, ...parts);
  };
  if (thread.threadId < 0) forget();
}
