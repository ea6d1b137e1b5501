// Forked and cluster processes. Node gives a message whose `cmd` starts with `NODE_` to `internalMessage`
// listeners only. Listening for `message` instead would keep the child alive, and would use up the
// application's own messages before it listens for them.
import type { ChildProcess } from "node:child_process";
import { type Channel, MAX_UNREAD_MESSAGES, type ParentChannel } from "../../core/child/channel.js";
import { flushToParent } from "../../core/child/child.js";
import { addChild } from "../../core/child/parent.js";
import { beforeCall } from "./before-call.js";
import { flushAtProcessEnd } from "./process-end.js";

const COMMAND = "NODE_GLEAN_TELEMETRY";

type Pipe = Pick<ChildProcess, "connected" | "send"> & Pick<NodeJS.EventEmitter, "on">;

function channelOver(pipe: Pipe): Channel & Pick<ParentChannel, "isBacklogged"> {
  let unwritten = 0;
  return {
    send(message) {
      if (!pipe.connected) throw new Error("the IPC channel is closed");
      let isQueued = false;
      // With a callback, a failure is not emitted as an `error` event, which would end the process.
      isQueued = !pipe.send({ cmd: COMMAND, ...message }, () => isQueued && unwritten--);
      if (isQueued) unwritten++;
    },
    listen: (receive) => void pipe.on("internalMessage", receive),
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
