// Turbo and htmx run a page's script tags again at each navigation, and so its call of `initialize`.
import { guard } from "../../core/context/guard.js";
import type { GleanApi } from "../../core/run/glean-api.js";
import type { WebConfiguration } from "./configuration.js";
import { noticeRerun } from "./page-events.js";

/** `glean`, but to initialize the same application again is no mistake. The run and its options stay. */
export function allowReruns(
  glean: GleanApi<WebConfiguration>,
  isRunning: () => unknown,
): GleanApi<WebConfiguration> {
  let runningId: string | undefined;
  let lastChoice: boolean | undefined;
  return {
    ...glean,
    initialize(applicationId, enabled, config) {
      if (!isRunning()) {
        runningId = applicationId;
        glean.initialize(applicationId, enabled, config);
      } else if (applicationId !== runningId) {
        return glean.initialize(applicationId, enabled, config);
      } else {
        // A `true` that is merely repeated must not undo an opt-out that was made in between.
        if (!enabled || !lastChoice) glean.setCollectionEnabled(enabled);
        guard(noticeRerun);
      }
      lastChoice = enabled;
    },
  };
}
