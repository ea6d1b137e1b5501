// The browser stops and wakes a background many times a day. Together those make one run of the application.
import { saveNow } from "../../core/metrics/saving.js";
import type { Extension } from "../../core/run/host.js";
import { resume } from "../../core/run/moments.js";
import type { ExtensionApi } from "./api.js";
import { START_KEY } from "./storage.js";

export function wakeUps({ runtime }: ExtensionApi): Extension {
  return {
    setUp(host) {
      const start = host.store<number>(START_KEY);
      let isOpen = false;
      // Only Firefox gives notice.
      runtime.onSuspend?.addListener(saveNow);
      host.onClose(() => {
        runtime.onSuspend?.removeListener(saveNow);
        if (isOpen) start.remove();
      });
      return {
        opened() {
          isOpen = true;
          const startMs = start.get();
          if (startMs) resume(host, startMs);
        },
        starting: () => void (start.get() || start.set(host.timeline.startMs())),
      };
    },
  };
}
