// The application's switch of collection, as all writers see it. A rejection of everything ends the client as an opt-out
// does, and a grant then makes a new one. That grant must not also lift an opt-out that the application made elsewhere.
import type { Marks } from "../../authority/marks.js";
import { guard } from "../../context/guard.js";
import type { Host } from "../host.js";

const RETRY_MS = 1_000;

export interface SharedSwitch {
  /** Tells other writers of this one's opt-in, or with `isOptingOut` of its opt-out. */
  share(isOptingOut: boolean): void;
  isOff(this: void): boolean;
  /** Whether collection is off, or has been since the last look. Without `isWatching`, this forgets that look. */
  look(isWatching: boolean): boolean;
}

/** Where storage `isRejected`, each tab is a client of its own, with a switch of its own. */
export function createSharedSwitch(host: Host, marks: Marks, isRejected: () => boolean): SharedSwitch {
  let cancelRetry: (() => void) | undefined;
  let seenCount: number | undefined;

  /** Until storage takes it, another writer may make an id on new consent. So the opt-out is then made again. */
  function retry(): void {
    cancelRetry = host.platform.setTimer(() => {
      if (host.tasks.isClosed || isRejected()) return;
      if (marks.noteOptOut(true)) guard(() => host.choices.setCollection(false));
      else retry();
    }, RETRY_MS);
  }

  return {
    share(isOptingOut) {
      if (!isOptingOut && !host.choices.isWanted()) return;
      cancelRetry?.();
      if (host.choices.isWanted()) marks.noteOptOut(false);
      else if (!isRejected() && !marks.noteOptOut(true)) retry();
    },
    isOff: () => marks.optOuts().isOff,
    look(isWatching) {
      const before = seenCount;
      const seen = isWatching && !isRejected() ? marks.optOuts() : undefined;
      seenCount = seen?.count;
      return !!seen && (seen.isOff || seen.count !== (before ?? seen.count));
    },
  };
}
