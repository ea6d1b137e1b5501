// Ties an event to the view that it belongs to, so that both name their page alike.
import type { Plugin } from "../../core/api/plugin.js";
import { guard } from "../../core/api/toolkit.js";

/** What a `glean.page_load` recorded of its page. */
export interface ViewExtras {
  url: string | undefined;
  page_id: string | undefined;
}

export interface ViewFollower {
  /** For the plugin object itself, as the first view can come before the plugin's set-up. */
  hooks: Pick<Plugin, "beforeEvent" | "collectionChanged">;
  first(): ViewExtras | undefined;
  latest(): ViewExtras | undefined;
  /** The next view will be the first. */
  forget(): void;
  /** Calls `record` at once, or after the view that has been announced. */
  whenViewed(record: () => void): void;
}

let announcedViews = 0;
const waiting: (() => void)[] = [];

/** Tells that a page is shown whose router may still change its URL. Call the result once, after its view. */
export function announceView(): () => void {
  announcedViews++;
  return () => {
    if (!--announcedViews) waiting.splice(0).forEach(guard);
  };
}

/** Hears of each view, whether a plugin, the platform or the application has recorded it. */
export function followViews(): ViewFollower {
  let first: ViewExtras | undefined;
  let latest: ViewExtras | undefined;
  let choices = 0;
  const hooks: ViewFollower["hooks"] = {
    beforeEvent({ category, name, extra: { url, page_id } }) {
      if (category !== "glean" || name !== "page_load") return;
      latest = { url, page_id } as ViewExtras;
      first ??= latest;
    },
    collectionChanged(enabled) {
      choices++;
      // A page's id would link the client before a refusal to the one after it.
      for (const view of [first, latest]) if (view && !enabled) view.page_id = undefined;
    },
  };
  return {
    // Outside a page there are no views, and the hook would slow every event.
    hooks: typeof window !== "undefined" ? hooks : {},
    first: () => first,
    latest: () => latest,
    forget: () => void (first = latest = undefined),
    whenViewed(record) {
      const choicesThen = choices;
      // What happened while collection was off must not be recorded once it is on.
      if (announcedViews) waiting.push(() => choices === choicesThen && record());
      else record();
    },
  };
}
