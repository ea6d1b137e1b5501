// What a ping notes before there is an engine. Apart from pings.ts, which `/web/deferred` loads later.
import { context } from "./context.js";
import type { PingOptions } from "./ping-options.js";

export function registerPing(ping: PingOptions): void {
  context.pings.set(ping.name, ping);
}

export function switchOffEarly(name: string): void {
  if (!context.stopped) context.pingSwitches.set(name, false);
}
