// Which alerts fire and since when, and which of their changes the webhook has yet to be told.
import { randomUUID } from "node:crypto";
import type { Reading } from "./check.js";
import type { Message } from "./webhook.js";
import { asChatText, explain } from "./wording.js";

export const MAX_WAITING_MESSAGES = 200;

type Identity = Pick<Reading, "board" | "card">;

interface Firing extends Identity, Pick<Reading, "owners"> {
  since: string;
  /** False while the collector has had no webhook. */
  isAnnounced: boolean;
}

interface State {
  firing: Firing[];
  waiting: Message[];
}

export const isSameAlert = (one: Identity, other: Identity): boolean =>
  one.board === other.board && one.card === other.card;

const headline = ({ state, board, card }: Pick<Message, "state" | "board" | "card">): string =>
  `${state === "firing" ? "Firing" : "Resolved"}: ${card} (board ${board})`;

export class Ledger {
  private state: State = { firing: [], waiting: [] };

  /** Without a webhook, no message waits. */
  constructor(private readonly sendsAlerts: boolean) {}

  get waiting(): readonly Message[] {
    return this.state.waiting;
  }

  firingSince(alert: Identity): string | undefined {
    return this.state.firing.find((one) => isSameAlert(one, alert))?.since;
  }

  /** Takes the readings of all alerts. Gives a line for each that started or ended. */
  enter(readings: Reading[], time: string): string[] {
    const news: string[] = [];
    const firing: Firing[] = [];
    for (const reading of readings.filter(({ isFiring }) => isFiring)) {
      const { board, card, owners } = reading;
      const known = this.state.firing.find((one) => isSameAlert(one, reading));
      if (!known) news.push(headline({ board, card, state: "firing" }));
      if (!known?.isAnnounced) this.announce("firing", reading, time, reading);
      firing.push({
        board,
        card,
        owners,
        since: known?.since ?? time,
        isAnnounced: this.sendsAlerts || !!known?.isAnnounced,
      });
    }
    for (const ended of this.state.firing.filter((one) => !firing.some((other) => isSameAlert(one, other)))) {
      news.push(headline({ ...ended, state: "resolved" }));
      if (ended.isAnnounced)
        this.announce(
          "resolved",
          ended,
          time,
          readings.find((one) => isSameAlert(one, ended)),
        );
    }
    this.state.firing = firing;
    return news;
  }

  /** Forgets the oldest messages past the limit, and says how many. */
  trim(): number {
    return this.state.waiting.splice(0, this.state.waiting.length - MAX_WAITING_MESSAGES).length;
  }

  markDelivered(message: Message): void {
    this.state.waiting = this.state.waiting.filter((other) => other !== message);
  }

  /** It holds no text from a ping, which a request for deletion could not reach there. */
  toText(): string {
    const waiting = this.state.waiting.map((message) => ({ ...message, text: `${headline(message)}.` }));
    return JSON.stringify({ firing: this.state.firing, waiting });
  }

  restore(text: string): void {
    const state = JSON.parse(text) as State;
    const isList = (items: unknown): boolean =>
      Array.isArray(items) && items.every((item) => typeof item?.card === "string");
    if (!isList(state.firing) || !isList(state.waiting)) throw new Error("it is not a list of alerts");
    this.state = state;
  }

  private announce(
    state: Message["state"],
    { board, card, owners }: Identity & Pick<Reading, "owners">,
    time: string,
    reading?: Reading,
  ): void {
    if (!this.sendsAlerts) return;
    const detail = reading ? explain(reading, asChatText) : "the alert is no longer on the board";
    const text = `${headline({ state, board, card })}: ${detail}`;
    this.state.waiting.push({
      id: randomUUID(),
      text,
      board,
      card,
      state,
      value: reading?.value ?? null,
      owners,
      time,
    });
  }
}
