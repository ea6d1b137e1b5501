// When the built-in `events` ping is sent.
import { EVENTS_PING, EVENTS_PING_NAME } from "../context/pings.js";
import type { PingData } from "../storage/store.js";
import type { Stores } from "../storage/stores.js";
import type { Submitter } from "./submit.js";

export interface EventsRules {
  maxEvents: number;
  eventsPingAccelerationFactor?: number | undefined;
}

export interface EventsPingBasics {
  stores: Pick<Stores, "held">;
  settings: { [Name in keyof EventsRules]?: number | undefined };
  platform: { limits: { maxEvents: number; gatheredChars: number } };
}

export interface EventsPing {
  /** Nothing unless the ping holds an event. */
  gathered(): Readonly<PingData> | undefined;
  /** With an acceleration factor, a run's nth ping goes out at n² / factor² of `maxEvents`. */
  threshold(): number;
  setRules(rules: EventsRules): void;
  /**
   * Submits the events that have gathered. While uploads cannot keep up they gather on instead, up to the
   * size of one ping: a ping for each few would overflow the outbox.
   */
  submit(reason?: string): void;
  submitIfDue(despiteHolds?: boolean): void;
  /** Until the result is called, once, the ping is not submitted for being due. */
  hold(): () => void;
}

export function createEventsPing(
  { stores, settings: rules, platform: { limits } }: EventsPingBasics,
  submitter: Pick<Submitter, "submit">,
  isCongested: () => boolean,
): EventsPing {
  /** The one at start-up aside. */
  let submitted = 0;
  let holds = 0;

  const isFull = (data: PingData): boolean => data.eventChars >= limits.gatheredChars;

  function gathered(): PingData | undefined {
    const data = stores.held("ping").get(EVENTS_PING_NAME);
    return data?.eventCount ? data : undefined;
  }

  function threshold(): number {
    const { maxEvents = limits.maxEvents, eventsPingAccelerationFactor: factor = 1 } = rules;
    const nth = submitted + 1;
    return nth < factor ? Math.floor(maxEvents / factor ** 2) * nth ** 2 : maxEvents;
  }

  function submit(reason?: string): void {
    const data = gathered();
    if (data && (isFull(data) || !isCongested())) {
      submitted++;
      submitter.submit(EVENTS_PING, reason);
    }
  }

  function submitIfDue(despiteHolds?: boolean): void {
    const data = gathered();
    if (data && (despiteHolds || !holds) && (isFull(data) || data.eventCount >= threshold()))
      submit("max_capacity");
  }

  return {
    gathered,
    threshold,
    setRules: (given) => void (rules = given),
    submit,
    submitIfDue,
    hold() {
      holds++;
      return () => {
        holds--;
        submitIfDue();
      };
    },
  };
}
