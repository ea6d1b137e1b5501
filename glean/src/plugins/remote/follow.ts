// Keeps what is switched off up to date. All tabs and processes share one note of the last answer and the last request.
import type { DurableHost, Hooks } from "../../core/api/plugin.js";
import { afterActiveTime, report } from "../../core/api/toolkit.js";
import { fetchExchange } from "../common/fetch-exchange.js";
import { MAX_ANSWER_BYTES, readAnswer, type SwitchedOff } from "./answer.js";

export const REMOTE = "remote";

const ASKING_INTERVAL_MS = 3_600_000;

/** How soon a run learns what another was told, and that it is time to ask. */
const LOOKING_INTERVAL_MS = 60_000;

/** How long a request may keep a run from ending. Without it, a short program would never hear an answer. */
const GRACE_MS = 1000;

interface Note extends SwitchedOff {
  /** When the last request began, in epoch milliseconds. */
  askedMs: number;
}

type Switches = Record<keyof SwitchedOff, Set<string>>;

/** Without `url` nothing is asked, but what was remembered still holds. */
export function followSwitches(host: DurableHost, url?: string): { current(): Switches; hooks: Hooks } {
  const { setTimer, exchange = fetchExchange(setTimer) } = host.platform;
  const stored = host.store<Note>(REMOTE);
  let note: Note = { metrics: [], pings: [], askedMs: 0 };
  let switches: Switches = { metrics: new Set(), pings: new Set() };
  let grace: Promise<void> | undefined;
  let endGrace: (() => void) | undefined;
  let cancelLook: (() => void) | undefined;

  function adopt(next: Note): void {
    switches = { metrics: new Set(next.metrics), pings: new Set(next.pings) };
    note = next;
  }

  function recall(): void {
    const found = stored.get();
    if (found && Array.isArray(found.metrics) && Array.isArray(found.pings)) adopt(found);
  }

  function remember(change: Partial<Note>): void {
    adopt({ ...note, ...change });
    stored.set(note);
  }

  /** A client has no id while its user has yet to agree. */
  const mayAsk = (): boolean =>
    host.isCollecting() && !!host.clientId() && !host.hooks.ask("holdsUploads").some(Boolean);

  function look(): void {
    cancelLook?.();
    cancelLook = setTimer(() => host.queue(look), LOOKING_INTERVAL_MS);
    recall();
    // A clock that was set back must not stop the asking for as long.
    const isRecent = Math.abs(Date.now() - note.askedMs) < ASKING_INTERVAL_MS;
    if (url && !isRecent && mayAsk()) ask(url);
  }

  function ask(address: string): void {
    // Noted first, so that neither another tab nor a failure leads to a second request.
    remember({ askedMs: Date.now() });
    grace = new Promise((resolve) => {
      const cancel = afterActiveTime(setTimer, () => endGrace!(), GRACE_MS, true);
      endGrace = () => {
        cancel();
        grace = undefined;
        resolve();
      };
    });
    void exchange(address, {}, MAX_ANSWER_BYTES)
      .then(readAnswer)
      .then(
        (answer) => host.queue(() => remember(answer)),
        (error) =>
          host.tasks.isClosed || report("plugin_failed", REMOTE, "The switches stay as they were:", error),
      )
      .then(endGrace);
  }

  host.queue(look);
  host.onClose(() => {
    cancelLook?.();
    endGrace?.();
  });
  return {
    current: () => switches,
    hooks: {
      opened: recall,
      collectionChanged: () => host.queue(look),
      flushing: () => void (grace && host.tasks.hold(grace)),
    },
  };
}
