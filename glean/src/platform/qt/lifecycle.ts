// Ties a run to its Qt application.
import { guard } from "../../core/context/guard.js";
import type { Extension } from "../../core/run/host.js";
import { activate, suspend } from "../../core/run/moments.js";
import { qt } from "./engine.js";

/** `Qt.ApplicationHidden`. Below it is suspended; above it the application can be seen, focused or not. */
const HIDDEN = 1;

export function isHidden(): boolean {
  const { state } = qt().application;
  return state !== undefined && state <= HIDDEN;
}

export const applicationLifecycle: Extension = {
  setUp(host) {
    const { aboutToQuit, stateChanged } = qt().application;
    // A phone may end a suspended application without another word.
    const followState = (): void => (isHidden() ? suspend(host) : activate(host));
    const quit = (): void => {
      suspend(host);
      guard(host.close);
    };
    aboutToQuit.connect(quit);
    stateChanged?.connect(followState);
    host.onClose(() => {
      aboutToQuit.disconnect(quit);
      stateChanged?.disconnect(followState);
    });
  },
};
