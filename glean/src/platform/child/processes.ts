// Forked and cluster processes, which talk by `send` and `message` once they have met. Until then the other
// side may not hide our messages from its application, so they are greetings: Node keeps whatever has a `cmd`
// that starts with `NODE_` from `message` listeners. The first release knows only that form.
import type { ChildProcess } from "node:child_process";
import { type Channel, MAX_UNREAD_MESSAGES, type ParentChannel } from "../../core/link/child/channel.js";
import { flushToParent } from "../../core/link/child/child.js";
import { isOurs, seal } from "../../core/link/child/message.js";
import { addChild } from "../../core/link/child/parent.js";
import { guard } from "../../core/context/guard.js";
import { beforeCall } from "./before-call.js";
import { takeOwnMessages } from "./own-messages.js";
import { flushAtProcessEnd } from "./process-end.js";

const GREETING = { cmd: "NODE_GLEAN_TELEMETRY", hearsMessages: true };

type Pipe = Pick<ChildProcess, "connected" | "send"> & NodeJS.EventEmitter;

function channelOver(pipe: Pipe): Channel & Pick<ParentChannel, "isBacklogged"> {
  let unwritten = 0;
  let hasMet = false;

  function send(message: object): void {
    if (!pipe.connected) throw new Error("the IPC channel is closed");
    let isQueued = false;
    // With a callback, a failure is not emitted as an `error` event, which would end the process.
    isQueued = !pipe.send(hasMet ? message : { ...GREETING, ...message }, () => isQueued && unwritten--);
    if (isQueued) unwritten++;
  }

  function meet({ cmd, hearsMessages }: Partial<typeof GREETING>): void {
    if (hasMet || (cmd && !hearsMessages)) return;
    hasMet = true;
    if (cmd && pipe.connected) send(seal({ says: "hello" }));
  }

  return {
    send,
    listen(receive) {
      const hear = (message: unknown): void => {
        if (!isOurs(message)) return;
        guard(() => meet(message as object));
        receive(message);
      };
      takeOwnMessages(pipe, hear);
      pipe.on("internalMessage", hear);
    },
    isBacklogged: () => unwritten >= MAX_UNREAD_MESSAGES,
  };
}

export function channelToParentProcess(host: NodeJS.Process): ParentChannel {
  flushAtProcessEnd(host);
  beforeCall(host, "disconnect", flushToParent);
  return channelOver(host as unknown as Pipe);
}

export function addChildProcess(child: ChildProcess): void {
  // Unlike `exit`, this comes after the last message.
  child.once("disconnect", addChild(channelOver(child)));
}
