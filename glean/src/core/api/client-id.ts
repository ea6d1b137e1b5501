import { context } from "../context/context.js";
import { awaitsUser } from "../run/moments.js";
import { hostOfRun } from "./reach.js";

const LOOK_AGAIN_MS = 20;

/**
 * The id under which this browser or installation sends its pings, to show to a user who asks for their data.
 * It is `undefined` before `initialize`, while collection is off or waits for consent, and in a child context.
 */
export function getClientId(): Promise<string | undefined> {
  return new Promise((resolve) => {
    function ask(): void {
      const host = hostOfRun();
      if (!host || context.stopped || awaitsUser(host)) resolve(undefined);
      else if (host.tasks.isOpen) host.queue(() => resolve(host.clientId?.()));
      // A host that loads its storage late may yet turn out to wait for consent.
      else host.platform.setTimer(ask, LOOK_AGAIN_MS, true);
    }
    if (context.link?.postpone) context.link.postpone(ask);
    else ask();
  });
}
