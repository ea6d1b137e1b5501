import type { Extension } from "../../core/engine/host.js";
import { takeOverClient } from "../takeover/client.js";
import { storedSession } from "./sessions.js";
import { MAX_STORED_CHARS } from "./storage.js";

/** Takes over a client of Glean.js 5, with its session. */
export const takeOverGleanJs: Extension = {
  setUp: (host) => ({
    hasFormerClient: () => !!localStorage.getItem("userLifetimeMetrics"),
    opened: () =>
      takeOverClient(host, MAX_STORED_CHARS / 2, {
        load: (key) => JSON.parse(localStorage.getItem(key)!),
        remove: (keys) => keys.forEach((key) => localStorage.removeItem(key)),
        keepSession(clientInfo, take) {
          const sessionId = clientInfo<string>("uuid", "session_id");
          const activeMs = Number(take("glean_session_last_active")) || 0;
          if (sessionId)
            storedSession(host).set([sessionId, clientInfo("counter", "session_count") ?? 1, activeMs, 0]);
        },
      }),
  }),
};
