// The latest pings, stored or not, and their way to open viewers as server-sent events.
import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { DeclarationLists } from "./declarations.js";
import type { LiveDeclarations } from "./live-declarations.js";
import { type Arrival, clientKey, type Envelope, isDeletionRequest, type Unstored } from "./record.js";
import { Refusal } from "./refusal.js";

const MAX_KEPT_PINGS = 500;
/** Of those. Anyone can send what is refused, and it must not crowd out the rest. */
const MAX_KEPT_UNSTORED = 100;
const MAX_KEPT_CHARACTERS = 16 * 1024 * 1024;
const MAX_VIEWERS = 32;
const SEND_INTERVAL_MS = 100;
const BRIEF_RETRY_MS = 300;

/** Proxies close a stream that stays silent. */
const KEEP_ALIVE_MS = 20_000;

interface Entry {
  serial: number;
  /** Absent if the ping was not stored. */
  envelope?: Envelope;
  line: string;
}

export class Feed {
  private entries: Entry[] = [];
  private characters = 0;
  private serial = 0;
  /** Tells this run's serial numbers from those of an earlier run. */
  private readonly run = randomUUID();
  private definitionChanges = 0;
  private readonly viewers = new Set<ServerResponse>();

  constructor(private readonly definitions: LiveDeclarations) {
    definitions.onChange(() => this.definitionChanges++);
  }

  add({ envelope, line }: Arrival): void {
    if (isDeletionRequest(envelope)) {
      this.removeWhere((entry) => !!entry.envelope && clientKey(entry.envelope) === clientKey(envelope));
    }
    this.keep(line, envelope);
  }

  /** Drops the kept pings that hold anything of a person who is being forgotten. */
  drop(isMeant: (line: string) => boolean): void {
    this.removeWhere(({ line }) => isMeant(line));
  }

  addUnstored(record: Unstored): void {
    const earlier = this.entries.filter(({ envelope }) => !envelope);
    if (earlier.length >= MAX_KEPT_UNSTORED) this.removeWhere((entry) => entry === earlier[0]);
    this.keep(JSON.stringify(record));
  }

  /**
   * Sends the kept pings that the viewer lacks, and then new ones. A slow viewer is told how many it missed; nothing
   * queues for it. A brief stream ends once the viewer has all, and the browser asks again: it has only six
   * connections to a server, and six tabs that each held one would leave none for the dashboards.
   */
  stream({ headers }: IncomingMessage, viewer: ServerResponse, isBrief: boolean): void {
    if (this.viewers.size >= MAX_VIEWERS) throw new Refusal(503, "Too many viewers are open.");
    this.viewers.add(viewer);
    const [run, ...counts] = String(headers["last-event-id"]).split(" ");
    const isBack = run === this.run;
    let [sent = 0, declared = -1] = isBack ? counts.map(Number) : [];
    // What was gone before a viewer first came was not missed.
    const joinedAt = isBack ? sent : this.serial;
    const send = (event: string, json: string): boolean =>
      viewer.write(`id: ${this.run} ${sent} ${declared}\nevent: ${event}\ndata: ${json}\n\n`);
    viewer.writeHead(200, { "Content-Type": "text/event-stream", "X-Accel-Buffering": "no" });
    viewer.write(`retry: ${isBrief ? BRIEF_RETRY_MS : 1000}\n`);

    const isReady = (): boolean => !viewer.writableEnded && !viewer.writableNeedDrain;
    const catchUp = (): void => {
      if (!isReady()) return;
      if (declared !== this.definitionChanges) {
        declared = this.definitionChanges;
        send("declarations", JSON.stringify(this.declarationLists()));
      }
      for (const { serial, envelope, line } of this.entries) {
        if (serial <= sent) continue;
        const missed = serial - 1 - Math.max(sent, joinedAt);
        sent = serial - 1;
        if (missed > 0) send("missed", String(missed));
        sent = serial;
        if (!send(envelope ? "ping" : "unstored", line)) return;
      }
      if (isBrief) viewer.end();
    };
    const timers = [
      setInterval(catchUp, SEND_INTERVAL_MS),
      setInterval(() => isReady() && viewer.write(":\n"), KEEP_ALIVE_MS),
    ];
    viewer.on("drain", catchUp).on("close", () => {
      timers.forEach(clearInterval);
      this.viewers.delete(viewer);
    });
    catchUp();
  }

  close(): void {
    for (const viewer of this.viewers) viewer.destroy();
  }

  private declarationLists(): DeclarationLists {
    const { current: { metrics = [], pings = [] } = {}, mistakes } = this.definitions;
    return { metrics: [...metrics], pings: [...pings], mistakes };
  }

  private keep(line: string, envelope?: Envelope): void {
    this.entries.push({ serial: ++this.serial, envelope, line });
    this.characters += line.length;
    while (this.entries.length > MAX_KEPT_PINGS || this.characters > MAX_KEPT_CHARACTERS) {
      this.characters -= this.entries.shift()!.line.length;
    }
  }

  private removeWhere(goes: (entry: Entry) => boolean): void {
    this.entries = this.entries.filter((entry) => !goes(entry));
    this.characters = this.entries.reduce((sum, entry) => sum + entry.line.length, 0);
  }
}
