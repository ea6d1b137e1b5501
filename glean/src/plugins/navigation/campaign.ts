// A visit's source is read from the query of its first view, but a router may not leave the `utm_*` parameters there.

const TAGS = /[?&]utm_[^&#]*/g;

/**
 * `url` with the parameters in its query, if its `#/` route has them. The first view of a document can also have lost
 * them to a redirect, and then gets those that the document was loaded with.
 */
export function withCampaign(url: string, isFirstView: boolean): string {
  const tagged = new URL(url);
  const loadedUrl = isFirstView ? performance.getEntriesByType?.("navigation")[0]?.name : "";
  const tags = url.match(TAGS) ?? loadedUrl?.match(TAGS);
  if (!tags || tagged.search.match(TAGS)) return url;
  for (const tag of tags) tagged.search += (tagged.search && "&") + tag.slice(1);
  return tagged.href;
}
