// Checks the alerts while the collector runs, and tells the webhook of each start and end. Intake never waits for it.
import { setTimeout as sleep } from "node:timers/promises";
import type { LiveDeclarations } from "../live-declarations.js";
import { type Ask, checkAlerts, hasAlerts, type Reading } from "./check.js";
import { isSameAlert, Ledger } from "./ledger.js";
import type { Memory } from "./memory.js";
import type { Message, Webhook } from "./webhook.js";
import { explain } from "./wording.js";

export interface WatcherOptions {
  definitions: LiveDeclarations;
  everyMs: number;
  ask: Ask;
  memory: Memory;
  webhook?: Webhook;
  say(news: string): void;
  warn(fault: string): void;
}

/** What `/api/alerts` gives. */
export interface AlertList {
  /** Absent until the first check has ended. */
  checkedAt?: string;
  everySeconds: number;
  hasWebhook: boolean;
  /** How many messages the webhook has not taken yet, and why. */
  undelivered?: { count: number; cause: string };
  alerts: (Pick<Reading, "board" | "card" | "isFiring" | "value" | "owners"> & {
    since?: string;
    detail: string;
  })[];
}

export class Watcher {
  private readonly ledger: Ledger;
  private readonly stopping = new AbortController();
  private running?: Promise<void>;
  /** Ends the pause between two checks. */
  private pause = new AbortController();
  private last?: { readings: Reading[]; checkedAt: string };
  /** What the memory holds. It is not read until there is an alert or a webhook. */
  private saved?: string;
  private deliveryFault?: string;

  constructor(private readonly options: WatcherOptions) {
    this.ledger = new Ledger(!!options.webhook);
  }

  start(): void {
    this.options.definitions.onChange(() => this.pause.abort());
    this.running = this.run();
  }

  /** Resolves once a delivery that is under way has ended and is written down. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.pause.abort();
    await this.running;
  }

  list(): AlertList {
    const { everyMs, webhook } = this.options;
    const count = this.ledger.waiting.length;
    return {
      checkedAt: this.last?.checkedAt,
      everySeconds: everyMs / 1000,
      hasWebhook: !!webhook,
      undelivered: count && this.deliveryFault ? { count, cause: this.deliveryFault } : undefined,
      alerts: (this.last?.readings ?? []).map((reading) => {
        const { board, card, isFiring, value, owners } = reading;
        return {
          board,
          card,
          isFiring,
          value,
          owners,
          since: this.ledger.firingSince(reading),
          detail: explain(reading, String),
        };
      }),
    };
  }

  private async run(): Promise<void> {
    while (!this.stopping.signal.aborted) {
      const { signal } = (this.pause = new AbortController());
      await this.check().catch((error: Error) =>
        this.options.warn(`The alerts could not be checked: ${error.message}`),
      );
      await sleep(this.options.everyMs, undefined, { signal }).catch(() => {});
    }
  }

  private async check(): Promise<void> {
    const { definitions, ask, webhook, say, warn } = this.options;
    const declarations = definitions.current;
    // A webhook is owed the end of an alert that was removed while the collector was stopped.
    if (this.saved === undefined && (webhook || hasAlerts(declarations))) await this.recall();
    const readings = await checkAlerts(declarations, ask);
    // Questions fail as the collector stops, and that is no alert.
    if (this.stopping.signal.aborted) return;
    this.last = { readings, checkedAt: new Date().toISOString() };
    if (this.saved === undefined) return;

    for (const news of this.ledger.enter(readings, this.last.checkedAt)) say(news);
    const dropped = this.ledger.trim();
    if (dropped) warn(`Too many messages wait for the alerts' webhook. The oldest ${dropped} are dropped.`);
    await this.save();
    await this.deliver();
  }

  private async deliver(): Promise<void> {
    const { webhook, warn } = this.options;
    const failed: Message[] = [];
    for (const message of [...this.ledger.waiting]) {
      if (!webhook || this.stopping.signal.aborted) return;
      // An alert's end must not overtake its start.
      if (failed.some((other) => isSameAlert(other, message))) continue;
      try {
        await webhook(message);
        this.ledger.markDelivered(message);
        await this.save();
      } catch (error) {
        failed.push(message);
        this.deliveryFault = (error as Error).message;
        warn(`The alerts' webhook failed: ${this.deliveryFault}. It is tried again after the next check.`);
      }
    }
  }

  private async recall(): Promise<void> {
    try {
      const text = await this.options.memory.read();
      if (text !== undefined) this.ledger.restore(text);
    } catch (error) {
      this.options.warn(
        `The state of the alerts could not be read, so one may be sent again: ${(error as Error).message}`,
      );
    }
    this.saved = this.ledger.toText();
  }

  /** A store that fails is when alerts matter most, so they go on without it. */
  private async save(): Promise<void> {
    const text = this.ledger.toText();
    try {
      if (text !== this.saved) await this.options.memory.write(text);
      this.saved = text;
    } catch (error) {
      this.options.warn(
        `The state of the alerts could not be saved, so a restart may send one again: ${(error as Error).message}`,
      );
    }
  }
}
