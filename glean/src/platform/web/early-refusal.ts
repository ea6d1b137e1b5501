// An opt-out on `/web/deferred` that was made before the rest had loaded, on this page, in another tab, or on a page that is gone.
import { sanitizeApplicationId } from "../../core/base/application-id.js";
import type { Extension } from "../../core/run/host.js";
import { keyPrefix } from "../../page/keys.js";
import { unlessFailing } from "../unless-failing.js";
import { listen } from "./listen.js";

/** All of `localStorage`, as entry/web-deferred.ts saw it at two moments. */
export type Snapshots = [atInitialize?: Record<string, string>, atOwnOptOut?: Record<string, string>];

/** The application's id follows, as it was passed. That entry writes it out, as an import would cost it bytes. */
const MARK_PREFIX = "glean.refused.";

/** If the site has emptied its storage since the opt-out, the id goes back there, to be named in a deletion request. */
function restoreId(prefix: string, stored: Record<string, string>): void {
  if (localStorage.getItem(`${prefix}client`)) return;
  for (const [key, text] of Object.entries(stored)) {
    if (key.startsWith(`${prefix}id-`)) localStorage.setItem(key, text);
  }
}

export const obeyEarlyRefusal = (snapshots: Snapshots): Extension => ({
  setUp(host) {
    const { applicationId, choices } = host;
    const isMark = (key: string | null): boolean =>
      !!key?.startsWith(MARK_PREFIX) &&
      sanitizeApplicationId(key.slice(MARK_PREFIX.length)) === applicationId;
    const names = (): string[] => unlessFailing(() => Object.keys(localStorage)) ?? [];
    const findMarks = (): string[] => names().filter(isMark);
    const remove = (marks: string[]): void => marks.forEach((key) => localStorage.removeItem(key));

    function obeyOtherTab(): void {
      const marks = findMarks();
      if (!marks.length) return;
      choices.setCollection(false);
      host.queue(() => remove(marks));
    }
    listen(host, "storage", ({ key }) => isMark(key) && obeyOtherTab());
    // A page in the back/forward cache hears no `storage` event.
    listen(host, "pageshow", ({ persisted }) => persisted && obeyOtherTab());

    const marks = findMarks();
    const prefix = keyPrefix(applicationId);
    const [atInitialize, atOwnOptOut] = snapshots.splice(0);
    const added = atInitialize ? names().filter((name) => !(name in atInitialize)) : [];
    // The first client has the epoch 0, and any later one follows the end of an id.
    const hasGained = (kind: string): boolean =>
      added.some((name) => name.startsWith(prefix + kind) && !name.endsWith("-0"));
    const isRefusedSince = hasGained("off-") || (!atOwnOptOut && added.some(isMark));
    const resumes = !isRefusedSince && hasGained("id-") && !atOwnOptOut && choices.isWanted();

    // This page's own call is about to be made again.
    if (atOwnOptOut) unlessFailing(() => restoreId(prefix, atOwnOptOut));
    // The calls that have waited are older than another tab's opt-out, and so is this page's `initialize`.
    if (isRefusedSince || hasGained("id-")) choices.setCollection(false);
    else if (!atOwnOptOut && marks.length && choices.isWanted()) {
      choices.setCollection(false);
      choices.setCollection(true);
    }
    return { opened: () => void (resumes && choices.setCollection(true)), starting: () => remove(marks) };
  },
});
