// The routes for balancers and monitors. They need no token, so they give figures and no error's text.
import type { IncomingMessage, ServerResponse } from "node:http";
import { Refusal } from "./refusal.js";
import { type Statistics, WRITE_BUCKETS_SECONDS } from "./statistics.js";
import type { Store } from "./store.js";

const OVERDUE_AFTER_SECONDS = 60 * 60;

const ROUTE = /^\/(health|metrics)(?:\?|$)/;

export function isForMonitoring({ url = "" }: IncomingMessage): boolean {
  return ROUTE.test(url);
}

export class Monitoring {
  constructor(
    private readonly store: Store,
    private readonly statistics: Statistics,
  ) {}

  async answer({ method, url = "" }: IncomingMessage, response: ServerResponse): Promise<void> {
    if (method !== "GET" && method !== "HEAD") {
      response.setHeader("Allow", "GET, HEAD");
      throw new Refusal(405, "This address is read with GET.");
    }
    const send = (status: number, type: string, text: string): void => {
      const headers = {
        "Content-Type": type,
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
      };
      response.writeHead(status, headers).end(`${text}\n`);
    };
    // A scrape does not wait for the store: it is needed most when the store hangs.
    if (url.startsWith("/metrics"))
      return send(200, "text/plain; version=0.0.4; charset=utf-8", this.metrics());

    const state = await this.store.check();
    const status = state === "ok" ? this.deletionStatus() : state;
    // Trouble with deletions is still a 200, or a balancer would stop all intake over it.
    send(
      state === "ok" ? 200 : 503,
      "application/json",
      JSON.stringify({ status, ...this.statistics.pings, forgotten_events: this.statistics.forgottenEvents }),
    );
  }

  private deletionStatus(): string {
    if (this.oldestDeletionSeconds() > OVERDUE_AFTER_SECONDS) return "deletions overdue";
    return this.store.deletionProgress().isFailing ? "deletions failing" : "ok";
  }

  private oldestDeletionSeconds(): number {
    const { openSince = Infinity } = this.store.deletionProgress();
    return Math.max(0, Date.now() - openSince) / 1000;
  }

  /** In Prometheus's text format. */
  private metrics(): string {
    const { pings, writes, forgottenEvents } = this.statistics;
    let count = 0;
    const buckets = WRITE_BUCKETS_SECONDS.map(
      (bound, index) =>
        `_bucket{le="${bound === Infinity ? "+Inf" : bound}"} ${(count += writes.buckets[index]!)}`,
    );
    return [
      family(
        "pings_total",
        "counter",
        "Pings by what became of them.",
        Object.entries(pings).map(([outcome, total]) => `{outcome="${outcome}"} ${total}`),
      ),
      family(
        "forgotten_events_total",
        "counter",
        "Events that were dropped since their owner is forgotten.",
        [` ${forgottenEvents}`],
      ),
      family("write_duration_seconds", "histogram", "How long a ping waited for the store's answer.", [
        ...buckets,
        `_sum ${writes.seconds}`,
        `_count ${count}`,
      ]),
      family("write_failures_total", "counter", "Pings that the store did not take.", [` ${writes.failed}`]),
      family("oldest_open_deletion_seconds", "gauge", "The age of the oldest open deletion request, or 0.", [
        ` ${this.oldestDeletionSeconds()}`,
      ]),
      family("deletions_failing", "gauge", "1 if the last attempt at deleting met an error.", [
        ` ${Number(this.store.deletionProgress().isFailing)}`,
      ]),
    ].join("\n");
  }
}

/** Each sample is the text that follows the family's name. */
function family(suffix: string, type: string, help: string, samples: string[]): string {
  const name = `glean_collector_${suffix}`;
  return [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...samples.map((rest) => name + rest)].join(
    "\n",
  );
}
