// Ties a run to its Qt application.
import { setActive } from "../../core/activity.js";
import { inOrder, saveNow } from "../../core/batching.js";
import { guard } from "../../core/guard.js";
import type { Hooks } from "../../core/plugin.js";
import { close } from "../../core/shutdown.js";
import { qt } from "./engine.js";

/** `Qt.ApplicationHidden`. Below it is suspended; above it the application can be seen, focused or not. */
const HIDDEN = 1;

export function isHidden(): boolean {
  const { state } = qt().application;
  return state !== undefined && state <= HIDDEN;
}

function saveAs(active: boolean): void {
  inOrder((run) => setActive(run, active), 0);
  saveNow();
}

export const applicationLifecycle: Hooks = {
  setUp(run) {
    const { aboutToQuit, stateChanged } = qt().application;
    // A phone may end a suspended application without another word.
    const followState = (): void => saveAs(!isHidden());
    const quit = (): void => {
      saveAs(false);
      guard(() => close(run));
    };
    aboutToQuit.connect(quit);
    stateChanged?.connect(followState);
    run.cleanUps.push(() => {
      aboutToQuit.disconnect(quit);
      stateChanged?.disconnect(followState);
    });
  },
};
