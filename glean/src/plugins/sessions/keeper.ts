import { sessionEnd, sessionsSeen, sessionStart } from "../../page/generated/glean.js";
import { type DurableHost, isAllowed, recordNow } from "../../core/api/plugin.js";
import { formatDatetime, randomUuid, type RecordedEvent, type Recording } from "../../core/api/toolkit.js";
import type { SessionSettings } from "./options.js";
import { dropSessions, heldSessions, holdSession, nextSessionNumber, type StoredSession } from "./stored.js";

/** By the id's first 8 bytes, so that the server can work it out too. */
function isSampledIn({ session_id, session_sample_rate }: StoredSession): boolean {
  const draw = parseInt(session_id.replace(/-/g, "").slice(0, 16), 16) / 2 ** 64;
  return session_sample_rate >= 1 || draw < session_sample_rate;
}

/** Starts, pauses and ends the session of one run. Its methods are for dispatcher tasks. */
export class SessionKeeper {
  private current?: StoredSession;
  private currentIsSampledIn = false;
  /** The session, or none, of each recording that lacked consent. A grant brings it here again. */
  private readonly withheld = new WeakMap<Recording, StoredSession | undefined>();
  private saveQueued = false;

  constructor(
    private readonly host: DurableHost,
    private readonly options: SessionSettings,
  ) {}

  /**
   * Brings this run in line with what is stored: its session may be gone, by an opt-out or to another
   * writer, and those of dead writers may have arrived. After a wake-up, an open one simply goes on.
   */
  takeStock(wokeUp?: boolean): void {
    const held = heldSessions(this.host);
    const found = held.filter((session) => session.session_id !== this.current?.session_id);
    if (found.length === held.length) this.current = undefined;
    const newest = found[found.length - 1];
    if (!newest) return;

    const mayGoOn = newest.paused_at ? this.options.sessionMode === "auto" : wokeUp;
    if (mayGoOn && !this.current) this.setCurrent({ ...found.pop()! });
    dropSessions(this.host);
    this.save();
    for (const session of found) this.recordEnd(session, this.reasonForLeftover(session));
  }

  activate(): void {
    if (this.options.sessionMode === "manual") return;
    if (this.current && this.hasTimedOut(this.current)) this.end("timeout");
    if (!this.current) return this.start();
    this.current.paused_at = undefined;
    this.save();
  }

  deactivate(): void {
    const { sessionMode } = this.options;
    if (sessionMode === "lifecycle") this.end("inactive");
    else if (sessionMode === "auto" && this.current) {
      this.current.paused_at = Date.now();
      this.save();
    }
  }

  startManually(): void {
    if (this.options.sessionMode !== "manual") return;
    this.end("replaced");
    this.start();
  }

  endManually(reason?: string): void {
    if (this.options.sessionMode === "manual") this.end(reason);
  }

  /** Whether a recording of an `in_session` metric is kept. An event also gets its place in the session. */
  admits(recording: Recording): boolean {
    const { current, withheld } = this;
    const active = current?.paused_at ? undefined : current;
    const session = withheld.has(recording) ? withheld.get(recording) : active;
    // Not numbered yet: a gap in the numbers would tell how many events the user did not allow.
    if (!isAllowed(this.host, recording.slot)) {
      withheld.set(recording, session);
      return true;
    }
    if (!session) return true;
    const sampledIn = session === current ? this.currentIsSampledIn : isSampledIn(session);
    if (sampledIn && recording.slot.type === "event") {
      const { session_id, session_seq, session_sample_rate, session_start_time } = session;
      const event_seq = session.event_seq++;
      (recording as RecordedEvent).session = {
        session_id,
        session_seq,
        event_seq,
        session_sample_rate,
        session_start_time,
      };
      this.saveSoon();
    }
    return sampledIn;
  }

  private start(): void {
    const { host } = this;
    if (!host.isCollecting()) return;
    const session: StoredSession = {
      session_id: randomUuid(),
      session_seq: nextSessionNumber(host),
      event_seq: 0,
      session_sample_rate: host.gate.knobs()?.session_sample_rate ?? this.options.sessionSampleRate,
      session_start_time: formatDatetime(new Date(), "millisecond"),
    };
    this.setCurrent(session);
    this.save();
    const { session_id, session_seq, session_start_time } = session;
    recordNow(host, () => {
      sessionsSeen.add();
      sessionStart.record({ session_id, session_seq, session_start_time, sampled_in: isSampledIn(session) });
    });
  }

  private end(reason?: string): void {
    // First, or sessions adopted a moment ago would be dropped with this one.
    this.takeStock();
    const { current } = this;
    if (!current) return;
    this.current = undefined;
    dropSessions(this.host);
    this.recordEnd(current, reason);
  }

  private recordEnd({ session_id, session_seq }: StoredSession, reason?: string): void {
    recordNow(this.host, () => sessionEnd.record({ session_id, session_seq, reason }));
  }

  private reasonForLeftover(session: StoredSession): string {
    if (this.hasTimedOut(session)) return "timeout";
    return this.options.sessionMode === "auto" && !session.paused_at ? "abnormal" : "abandoned";
  }

  private hasTimedOut({ paused_at }: StoredSession): boolean {
    const limitMs = this.options.sessionInactivityTimeoutMs;
    // A clock that was set back by that much leaves no telling how long the pause was.
    return !!paused_at && limitMs > 0 && Math.abs(Date.now() - paused_at) >= limitMs;
  }

  private setCurrent(session: StoredSession): void {
    this.current = session;
    this.currentIsSampledIn = isSampledIn(session);
  }

  private save(): void {
    if (this.current) holdSession(this.host, this.current);
  }

  /** Once for a whole batch of events. */
  private saveSoon(): void {
    if (this.saveQueued) return;
    this.saveQueued = true;
    this.host.queue(() => {
      this.saveQueued = false;
      this.save();
    });
  }
}
