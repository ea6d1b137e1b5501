// What the collector and the Site page both know of a summary.

/** The dimensions by which the summary of a site ranks its visits. */
export const VISIT_RANKINGS = ["entry_page", "source", "campaign", "browser", "device"];

export const MAX_RANKED_ROWS = 100;
