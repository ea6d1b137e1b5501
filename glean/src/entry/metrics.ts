import { hostOfRun } from "../core/api/reach.js";
import { context } from "../core/context/context.js";
import { guard } from "../core/context/guard.js";
import { report } from "../core/context/problems.js";
import { elementClick } from "../page/generated/glean.js";
import type { Host } from "../core/run/host.js";
import { describePage as describeShown, type PageDetails } from "../page/details.js";
import { type ClickDetails, recordClick, recordLoad } from "../platform/web/page-events.js";

/** Test mode has no page of its own, and may have no DOM. */
function describePage(host: Host): PageDetails {
  if (typeof document === "object") return describeShown(host);
  const missing = "_NOT_PROVIDED_OR_AVAILABLE";
  return { url: `URL${missing}`, referrer: `REFERRER${missing}`, title: `TITLE${missing}` };
}

/** Until `initialize`, the application's rule for URLs is not known. */
function whenInitialized(record: (host: Host) => void): void {
  const host = hostOfRun();
  if (host) guard(() => record(host));
  else if (context.link?.postpone) context.link.postpone(() => whenInitialized(record));
  else if (!context.stopped)
    report("invalid_call", "metrics", "Page events are not recorded before initialize.");
}

/** The automatic events, for applications that choose the moment themselves. */
const GleanMetrics = {
  /** Records `glean.page_load`. What `overrides` gives is recorded as it is, and the rest is the page's. */
  pageLoad(overrides?: PageDetails): void {
    whenInitialized((host) => {
      const described = describePage(host);
      // A ping has one page id, and an automatic view may still be waiting for the end of its task.
      host.queue(() => host.events.submitIfDue(true));
      recordLoad({
        url: overrides?.url ?? described.url,
        referrer: overrides?.referrer ?? described.referrer,
        title: overrides?.title ?? described.title,
      });
    });
  },

  /** Records `glean.element_click` for the nearest element with a `data-glean-*` attribute, if any. */
  handleClickEvent(event: Event): void {
    whenInitialized((host) => recordClick(event, () => describePage(host)));
  },

  /** Records `glean.element_click` with exactly these extras. */
  recordElementClick(details: ClickDetails): void {
    whenInitialized(() => elementClick.record(details));
  },
};

export default GleanMetrics;
