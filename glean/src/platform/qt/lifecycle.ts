// Ties a run to its Qt application.
import { setActive } from "../../core/activity.js";
import { inOrder, saveNow } from "../../core/batching.js";
import { dispatchFor } from "../../core/dispatcher.js";
import { guard } from "../../core/guard.js";
import type { Hooks } from "../../core/plugin.js";
import type { Run } from "../../core/run.js";
import { close } from "../../core/shutdown.js";
import { attempt } from "../../core/storage/access.js";
import { adoptOrphans } from "../../core/storage/writers.js";
import { qt } from "./engine.js";
import { LEASE_MS } from "./storage.js";
import { setTimer } from "./timer.js";

const HEARTBEAT_MS = LEASE_MS / 3;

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

export function applicationLifecycle(): Hooks {
  const { aboutToQuit, stateChanged } = qt().application;
  // A phone may end a suspended application without another word.
  const followState = (): void => saveAs(!isHidden());
  let quit: () => void;
  let cancelHeartbeat: (() => void) | undefined;

  function beat(run: Run): void {
    cancelHeartbeat = setTimer(() => {
      beat(run);
      attempt(run, () => run.storage.open?.());
      dispatchFor(run, adoptOrphans);
    }, HEARTBEAT_MS);
  }

  return {
    setUp(run) {
      quit = () => {
        saveAs(false);
        guard(() => close(run));
      };
      aboutToQuit.connect(quit);
      stateChanged?.connect(followState);
    },
    opened: beat,
    closed() {
      cancelHeartbeat?.();
      aboutToQuit.disconnect(quit);
      stateChanged?.disconnect(followState);
    },
  };
}
