// Once the run's code has loaded: goes through all earlier calls again, as it would have met them.
import { monotonicMs } from "../base/clock.js";
import { context, type Entry } from "../context/context.js";
import { setLink } from "../context/queue.js";
import { handOver, takeAll } from "../context/taking.js";
import { cut } from "../metrics/batching.js";
import type { Host } from "../run/host.js";
import { backdate } from "./backdate.js";
import type { EarlyCall } from "./deferred.js";

/** `stage` makes a call as of the scene that was noted with it. */
export function replayEarlyCalls<Scene>(stage: (scene: Scene, call: () => void) => void): void {
  function staged(entry: Entry): Entry {
    if (!("scene" in entry)) return entry;
    const call = entry as EarlyCall<Scene>;
    const replay = (): void => {
      const wasRunning = context.link?.host;
      // What a call records by itself, such as a page load, happened when the call was made.
      backdate(call, () => stage(call.scene, call.replay));
      const started = !wasRunning && (context.link?.host as Host | undefined);
      if (started) started.timeline.setStart(call.wallMs, monotonicMs() - call.monotonicMs);
    };
    return { replay };
  }

  cut();
  setLink();
  handOver(takeAll().map(staged));
}
