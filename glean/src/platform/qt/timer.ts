// QML has no `setTimeout`. Its build puts this module in the place of ../timer.ts.
import type { SetTimer } from "../../core/base/clock.js";
import { createQmlObject, type Signal } from "./engine.js";

const MAX_INTERVAL_MS = 2 ** 31 - 1;

interface QmlTimer {
  interval: number;
  readonly triggered: Signal;
  start(): void;
  stop(): void;
}

/** Making a timer compiles QML, so each is used again. There are only as many as have run at once. */
const idle: QmlTimer[] = [];

export const setTimer: SetTimer = (callback, delayMs) => {
  let timer: QmlTimer | undefined = idle.pop() ?? createQmlObject<QmlTimer>("import QtQml 2.0; Timer {}");
  const cancel = (): void => {
    if (!timer) return;
    timer.stop();
    timer.triggered.disconnect(fire);
    idle.push(timer);
    timer = undefined;
  };
  const fire = (): void => {
    cancel();
    // Qt stops a timer after this handler, which would stop one that the callback had started on it anew.
    void Promise.resolve().then(() => callback());
  };
  // A timer of 0 never fires.
  timer.interval = Math.min(Math.max(Math.ceil(delayMs), 1), MAX_INTERVAL_MS);
  timer.triggered.connect(fire);
  timer.start();
  return cancel;
};
