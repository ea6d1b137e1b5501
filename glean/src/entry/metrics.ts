import { guard } from "../core/context/guard.js";
import { report } from "../core/context/problems.js";
import { isStopped } from "../core/context/taking.js";
import type { PageDetails } from "../core/engine/platform.js";
import { elementClick } from "../core/generated/glean.js";
import { postpone, runningEngine } from "../core/running.js";
import { type ClickDetails, page, recordClick } from "../platform/web/page-events.js";

/** Test mode has no page of its own, and may have no DOM. */
function describePage(): PageDetails {
  if (typeof document === "object") return page.describe();
  const missing = "_NOT_PROVIDED_OR_AVAILABLE";
  return { url: `URL${missing}`, referrer: `REFERRER${missing}`, title: `TITLE${missing}` };
}

/** Until `initialize`, the application's rule for URLs is not known. */
function whenInitialized(record: () => void): void {
  if (runningEngine()) guard(record);
  else if (!postpone(() => guard(record)) && !isStopped()) {
    report("invalid_call", "metrics", "Page events are not recorded before initialize.");
  }
}

/** The automatic events, for applications that choose the moment themselves. */
const GleanMetrics = {
  /** Records `glean.page_load`. What `overrides` gives is recorded as it is, and the rest is the page's. */
  pageLoad(overrides?: PageDetails): void {
    whenInitialized(() => {
      const described = describePage();
      page.recordLoad({
        url: overrides?.url ?? described.url,
        referrer: overrides?.referrer ?? described.referrer,
        title: overrides?.title ?? described.title,
      });
    });
  },

  /** Records `glean.element_click` for the nearest element with a `data-glean-*` attribute, if any. */
  handleClickEvent(event: Event): void {
    whenInitialized(() => recordClick(event, describePage));
  },

  /** Records `glean.element_click` with exactly these extras. */
  recordElementClick(details: ClickDetails): void {
    whenInitialized(() => elementClick.record(details));
  },
};

export default GleanMetrics;
