// Web Workers. A child sends on the worker's own port, which keeps its batches in order with the
// application's messages. It listens on a port of its own, which the application never hears.
import type { ParentChannel } from "../../core/link/child/channel.js";
import { sayGoodbye } from "../../core/link/child/child.js";
import { isOurs } from "../../core/link/child/message.js";
import { addChild } from "../../core/link/child/parent.js";
import { beforeCall } from "./before-call.js";

/** `self` in a worker. */
export type WorkerScope = Pick<MessagePort, "postMessage" | "close">;

export function channelToPage(scope: WorkerScope): ParentChannel {
  const { port1, port2 } = new MessageChannel();
  let replyPorts = [port2];
  beforeCall(scope, "close", sayGoodbye);
  return {
    send(message) {
      scope.postMessage(message, replyPorts);
      replyPorts = [];
    },
    listen: (receive) => (port1.onmessage = ({ data }) => receive(data)),
  };
}

export function addWebWorker(worker: Worker): void {
  let port: MessagePort | undefined;
  const forget = addChild({
    // Until the child has said hello there is no port. It is asked again then.
    send: (message) => port?.postMessage(message),
    listen(receive) {
      const take = (event: MessageEvent): void => {
        if (!isOurs(event.data)) return;
        event.stopImmediatePropagation();
        port ??= event.ports[0];
        receive(event.data);
      };
      worker.addEventListener("message", take, true);
    },
  });
  beforeCall(worker, "terminate", forget);
}
