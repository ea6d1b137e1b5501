// Once the engine has loaded: goes through all earlier calls again, as it would have met them.
import { monotonicMs } from "../base/clock.js";
import { enqueue, setTaker } from "../context/dispatcher.js";
import { guard } from "../context/guard.js";
import { isStopped, takeAll } from "../context/taking.js";
import { cut } from "../metrics/batching.js";
import { backdate } from "../page/backdate.js";
import { runningEngine } from "../running.js";
import type { Moments } from "./loader.js";

/** `stage` makes a call as of the scene that was noted with it. */
export function replayEarlyCalls<Scene>(
  moments: Moments<Scene>,
  stage: (scene: Scene, call: () => void) => void,
): void {
  cut();
  setTaker(undefined);
  for (const entry of takeAll()) {
    const moment = moments.get(entry);
    if (!moment) {
      if (!isStopped()) enqueue(entry);
      continue;
    }
    const wasRunning = runningEngine();
    // What a call records by itself, such as a page load, happened when the call was made.
    backdate(moment, () => stage(moment.scene, () => guard(entry as () => void)));
    if (!wasRunning) runningEngine()?.timeline.setStart(moment.wallMs, monotonicMs() - moment.monotonicMs);
  }
}
