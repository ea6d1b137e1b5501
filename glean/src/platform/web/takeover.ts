import { takeOverClient } from "../takeover/client.js";
import { hasGleanJsClient } from "./gleanjs-client.js";
import { MAX_STORED_CHARS } from "./page.js";
import { storedSession } from "./sessions.js";
import type { Extension } from "../../core/run/host.js";

/** Takes over a client of Glean.js 5, with its session. */
export const takeOverGleanJs: Extension = {
  setUp: (host) => ({
    hasFormerClient: hasGleanJsClient,
    opened: () =>
      takeOverClient(
        host,
        MAX_STORED_CHARS / 2,
        (key) => JSON.parse(localStorage.getItem(key)!),
        (keys) => keys.forEach((key) => localStorage.removeItem(key)),
        (clientInfo, take) => {
          const sessionId = clientInfo<string>("uuid", "session_id");
          const activeMs = Number(take("glean_session_last_active")) || 0;
          if (sessionId)
            storedSession(host).set([sessionId, clientInfo("counter", "session_count") ?? 1, activeMs, 0]);
        },
      ),
  }),
};
