// The application's switch of collection, as all writers see it. A rejection of everything ends the client as an opt-out
// does, and a grant then makes a new one. That grant must not also lift an opt-out that the application made elsewhere.
import type { Marks } from "../../authority/marks.js";
import { guard } from "../../context/guard.js";
import type { Host } from "../host.js";

const RETRY_MS = 1_000;

export interface SharedSwitch {
  /** Tells other writers of this one's opt-in or opt-out. */
  share(isOff: boolean): void;
  /** Puts this writer's opt-out back, if the site has emptied its storage since. */
  restore(this: void): void;
  isOff(this: void): boolean;
  /** What has happened since the last look. A writer that has a stored id need not watch: it would lose that. */
  look(isWatching: boolean): { wasOff?: boolean; isOnAgain?: boolean };
}

export function createSharedSwitch(host: Host, marks: Marks, hostHasId: () => boolean): SharedSwitch {
  let cancelRetry: (() => void) | undefined;
  let hasOptedOut = false;
  let seen: ReturnType<Marks["optOuts"]> | undefined;

  /** Until storage takes it, another writer may make an id on new consent. So the opt-out is then made again. */
  function retry(): void {
    cancelRetry = host.platform.setTimer(() => {
      if (host.tasks.isClosed) return;
      if (marks.noteOptOut(true)) guard(() => host.choices.setCollection(false));
      else retry();
    }, RETRY_MS);
  }

  function share(isOff: boolean): void {
    cancelRetry?.();
    hasOptedOut = isOff;
    if (!marks.noteOptOut(isOff) && isOff) retry();
  }

  return {
    share,
    restore: () => void (hasOptedOut && !marks.optOuts().count && share(true)),
    // An opt-in by a page without this plugin, or by the release 70b0359, makes an id and leaves the mark.
    isOff: () => marks.optOuts().isOff && !hostHasId(),
    look(isWatching) {
      const before = seen;
      seen = isWatching ? marks.optOuts() : undefined;
      if (!seen) return {};
      const isNew = seen.count !== (before ?? seen).count;
      return {
        wasOff: isNew || (seen.isOff && !hostHasId()),
        isOnAgain: !seen.isOff && (isNew || !!before?.isOff),
      };
    },
  };
}
