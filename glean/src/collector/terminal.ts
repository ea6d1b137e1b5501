import type { Arrival, Envelope } from "./record.js";

/** Without `--print`, a busy collector must not spend its time on its log. */
const MAX_LINES_PER_SECOND = 20;

const ALERT_INTERVAL_MS = 60_000;
const MAX_ALERTS_PER_INTERVAL = 100;

/** Tells the operator what arrives and what goes wrong. */
export class Terminal {
  private linesThisSecond = 0;
  private readonly recentAlerts = new Set<string>();

  constructor(private readonly printsInFull: boolean) {
    // A log reader that has gone away is no reason to stop collecting.
    for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  }

  say(text: string): void {
    process.stdout.write(`${printable(text)}\n`);
  }

  /** Tells of one request's fault. */
  warn(text: string): void {
    if (this.hasRoom()) complain(text);
  }

  /** Tells of a fault of the collector or its store, once a minute. No flood of requests can crowd it out. */
  readonly alert = (text: string): void => {
    const recent = this.recentAlerts;
    if (recent.has(text) || recent.size >= MAX_ALERTS_PER_INTERVAL) return;
    recent.add(text);
    setTimeout(() => recent.delete(text), ALERT_INTERVAL_MS).unref();
    complain(text);
  };

  show({ envelope, content }: Arrival): void {
    if (!this.printsInFull && !this.hasRoom()) return;
    const { reason, warnings = [] } = envelope;
    const lines = [headline(envelope, reason ? "rejected" : "received")];
    for (const remark of reason ? [reason] : warnings) lines.push(`  ${remark.replace(/\s+/g, " ")}`);
    if (this.printsInFull) {
      lines.push(content ? JSON.stringify(content.payload, null, 2) : `  ${JSON.stringify(envelope.body)}`);
    }
    this.say(lines.join("\n"));
  }

  showDropped(envelope: Envelope, why: string): void {
    if (this.hasRoom()) this.say(`${headline(envelope, "dropped")}\n  ${why}`);
  }

  private hasRoom(): boolean {
    if (this.linesThisSecond++ === 0) setTimeout(() => this.endSecond(), 1000).unref();
    return this.linesThisSecond <= MAX_LINES_PER_SECOND;
  }

  private endSecond(): void {
    const skipped = this.linesThisSecond - MAX_LINES_PER_SECOND;
    if (skipped > 0) this.say(`… and ${skipped} more in that second`);
    this.linesThisSecond = 0;
  }
}

function complain(text: string): void {
  process.stderr.write(`glean: ${printable(text)}\n`);
}

function headline({ received_at, application_id, ping, document_id }: Envelope, fate: string): string {
  return `${received_at} ${fate} ${application_id} ${ping} ${document_id}`;
}

/** Escapes control characters, through which a client's text could command the terminal. */
function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
