import { outsideZone } from "./zone.js";

declare function setTimeout(callback: () => void, delayMs: number): unknown;

/** For what runs in a browser before `initialize` has brought a platform and its timers. */
export const setBrowserTimer = (callback: () => void, delayMs: number): unknown =>
  outsideZone(() => setTimeout(callback, delayMs));
