// The browser stops and wakes a background many times a day. Together those make one run of the application.
import { saveNow } from "../../core/batching.js";
import type { Hooks } from "../../core/plugin.js";
import { keep, read, remove } from "../../core/storage/access.js";
import type { ExtensionApi } from "./api.js";
import { START_KEY } from "./storage.js";

export function wakeUps({ runtime }: ExtensionApi): Hooks {
  return {
    // Only Firefox gives notice.
    setUp: () => runtime.onSuspend?.addListener(saveNow),
    opened(run) {
      const startMs = Number(read(run, START_KEY));
      if (!startMs) return;
      run.platform.resumed = true;
      run.startMonotonicMs -= run.startMs - startMs;
      run.startMs = startMs;
    },
    starting: (run) => void (run.platform.resumed || keep(run, START_KEY, `${run.startMs}`)),
    // Were the worker stopped in between, the same data would go out again under another document id.
    beforeUpload: (run) => run.storage.written?.(),
    closed(run) {
      runtime.onSuspend?.removeListener(saveNow);
      if (run.open) remove(run, START_KEY);
    },
  };
}
