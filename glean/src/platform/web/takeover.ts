import type { Run } from "../../core/run.js";
import { takeOverClient } from "../takeover/client.js";
import { storeSession } from "./sessions.js";

/** Takes over a client of Glean.js 5, with its session. */
export function takeOverGleanJs(run: Run): void {
  takeOverClient(
    run,
    (key) => JSON.parse(localStorage.getItem(key)!),
    (key) => localStorage.removeItem(key),
    (clientInfo, take) => {
      const sessionId = clientInfo<string>("uuid", "session_id");
      const activeMs = Number(take("glean_session_last_active")) || 0;
      if (sessionId && run.clientId)
        storeSession(run, [sessionId, clientInfo("counter", "session_count") ?? 1, activeMs, 0]);
    },
  );
}
