// How many uploads may be under way. A busy process answers many requests in a turn of its event loop, but an
// upload takes a whole turn at least. With few at a time, its pings would pile up however fast the server is.
import { monotonicMs } from "../../core/base/clock.js";
import type { Extension } from "../../core/run/host.js";

const FEWEST_UPLOADS = 8;
const MOST_UPLOADS = 256;
/** A server that has taken nothing for this long may hang, and each upload would hold on to a socket. */
const TRUST_MS = 1_000;

export interface UploadWindow extends Extension {
  size(): number;
}

/**
 * It widens with each ping that the server takes while more wait than the next round could hold, and narrows again at
 * a failure. For fewer, another connection's handshake would cost more than the wait.
 */
export function createUploadWindow(): UploadWindow {
  let width = FEWEST_UPLOADS;
  let takenAtMs = 0;
  const size = (): number => (monotonicMs() - takenAtMs < TRUST_MS ? width : FEWEST_UPLOADS);
  return {
    size,
    setUp: ({ outbox }) => ({
      uploaded(_answer, _durationMs, _ping, outcome) {
        const isBehind = outbox.pings.size > 2 * size();
        width = outcome === "retry" ? FEWEST_UPLOADS : Math.min(size() + Number(isBehind), MOST_UPLOADS);
        takenAtMs = monotonicMs();
      },
    }),
  };
}
