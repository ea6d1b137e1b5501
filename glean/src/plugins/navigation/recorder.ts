import { pageId, pageLoad } from "../../page/generated/glean.js";
import { backdate } from "../../core/api/calls.js";
import { holdEvents, type Host, isStopping } from "../../core/api/plugin.js";
import { claimSource } from "../../page/claims.js";
import { describePage } from "../../page/details.js";
import { announceView } from "../common/views.js";
import { withCampaign } from "./campaign.js";
import type { RouteListener, View } from "./routes.js";

export interface Recorder extends RouteListener {
  /** Within a task: whether the queue has come as far as the latest arrival. */
  hasCaughtUp(): boolean;
  pageId(): string | undefined;
  /** The id would link the client before a refusal to the one after it. */
  forgetId(): void;
}

/** A page has its id from its arrival on. Its events wait for its view, and go in one ping with it. */
export function createRecorder(host: Host, pageOf: (url: string) => unknown): Recorder {
  const claim = claimSource(host, "page_views");
  let id: string | undefined;
  let queuedArrivals = 0;
  let releaseEvents: (() => void) | undefined;
  let endAnnouncement: (() => void) | undefined;
  host.onClose(() => endAnnouncement?.());

  function record({ url, title, arrival }: View): void {
    const [lastUrl, lastId] = claim.view ?? [];
    // A redirect has led back, or an earlier copy of the package has recorded this view.
    if (lastUrl && pageOf(lastUrl) === pageOf(url)) return pageId.set((id = lastId));
    // There is none if collection was off at the arrival.
    id ??= pageId.generateAndSet();
    claim.view = [url, id];
    const details = describePage(host, {
      url: withCampaign(url, !lastUrl),
      title,
      referrer: lastUrl ?? document.referrer,
    });
    backdate(arrival, () => pageLoad.record({ ...details, page_id: id }));
  }

  return {
    // From `shutdown` on, only a task can record.
    isDeaf: isStopping,
    restored: () => void (claim.view = undefined),
    arrived() {
      if (claim.isLost) return;
      const followsView = !!claim.view;
      queuedArrivals++;
      host.queue(() => {
        queuedArrivals--;
        // A ping has one page id, so the events that have gathered go under theirs.
        if (followsView) host.events.submit();
      });
      releaseEvents = holdEvents(host);
      endAnnouncement = announceView();
      id = pageId.generateAndSet();
    },
    viewed(view) {
      if (!claim.isLost) record(view);
      endAnnouncement?.();
      releaseEvents?.();
      endAnnouncement = releaseEvents = undefined;
    },
    hasCaughtUp: () => !queuedArrivals,
    pageId: () => id,
    forgetId() {
      id = undefined;
      if (claim.view) claim.view[1] = undefined;
    },
  };
}
