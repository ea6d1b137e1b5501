import type { DataCategory, SourceName } from "./delegate.js";

/** What each source records, as the SDK's metrics.yaml declares it. */
export const SOURCES: Record<SourceName, { identifiers: string[]; category: DataCategory }> = {
  page_views: { identifiers: ["glean.page_load", "glean.page_id"], category: "interaction" },
  clicks: { identifiers: ["glean.element_click"], category: "interaction" },
  web_vitals: { identifiers: ["glean.web_vital"], category: "technical" },
  exceptions: { identifiers: ["glean.exception"], category: "technical" },
};
