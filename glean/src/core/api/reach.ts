// How a public call reaches the run. It imports only the type of `Host`, so that the run can load later.
import { wallMs } from "../base/bundle.js";
import { context } from "../context/context.js";
import type { PingOptions } from "../context/ping-options.js";
import { inOrder, postpone } from "../metrics/batching.js";
import type { Host } from "../run/host.js";

/** Nothing before `initialize`, after `shutdown`, and in a child. */
export const hostOfRun = (): Host | undefined => context.link?.host as Host | undefined;

/** Queues `task` after all that was recorded before this call, with the call's stamp. */
export const inTurn = inOrder<Host>;

/** Makes `call` now, or where there is no run yet, when one starts. */
export function withRun(call: (host: Host) => void): void {
  const host = hostOfRun();
  if (host) call(host);
  else if (!context.stopped) postpone({ replay: () => withRun(call) });
}

/** An application's call to submit. The ping gets what was recorded before this call, and nothing later. */
export function requestSubmission(ping: PingOptions, reason?: string): void {
  const calledMs = wallMs();
  // Two tasks, because the first may hold the queue while a closed tab's data is claimed.
  inOrder<Host>((host) => host.adopt?.(true));
  inOrder<Host>((host, stamp) => host.pings.submit(ping, reason, stamp, calledMs));
}
