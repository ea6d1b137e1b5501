// A request's time limits. They count neither name lookups nor time in which the process could not act.
import type { Socket } from "node:net";
import { afterActiveTime } from "../../core/base/time-limit.js";
import { DEFAULT_UPLOAD_TIMEOUT_MS } from "../../core/upload/transport.js";
import { setTimer } from "../timer.js";
import type { Route } from "./agents.js";

/** A socket that is still connecting keeps the process running even when unreferenced, so this is short. */
const CONNECT_TIMEOUT_MS = 2_000;

export interface SocketWatch {
  /** Through a proxy's tunnel, a request has two. */
  add(socket: Socket): void;
  /** A request cannot close a socket that it has not been given yet. */
  destroySockets(): void;
  end(): void;
}

const hasAddressForHost = ({ hostname }: URL): boolean => /^\[|^[\d.]+$/.test(hostname);

/** Follows a request's sockets from connecting to the answer, and calls `giveUp` if a step takes too long. */
export function watchSockets(url: URL, route: Route, giveUp: (reason: string) => void): SocketWatch {
  const sockets = new Set<Socket>();
  let cancelLimit: (() => void) | undefined;
  let isOver = false;

  function expect(what: string, limitMs: number): void {
    cancelLimit?.();
    if (isOver) return;
    cancelLimit = afterActiveTime(setTimer, () => giveUp(`No ${what} within ${limitMs / 1000} s.`), limitMs);
  }

  return {
    add(socket) {
      if (sockets.has(socket)) return;
      sockets.add(socket);
      const connecting = (): void => void (cancelLimit || expect("connection", CONNECT_TIMEOUT_MS));
      const connected = (): void => {
        if (!route.isContended) socket.unref();
        expect("answer", DEFAULT_UPLOAD_TIMEOUT_MS);
      };
      if (!socket.connecting) return connected();
      // Where a name may have to be looked up, the socket says when that is done.
      if (hasAddressForHost(url) && !route.hasEnvProxy) connecting();
      socket.once("lookup", connecting).once("connectionAttempt", connecting).once("connect", connected);
    },
    destroySockets: () => sockets.forEach((socket) => socket.destroy()),
    end() {
      isOver = true;
      cancelLimit?.();
    },
  };
}
