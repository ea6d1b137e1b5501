// The latest pings, and their way to open viewers as server-sent events.
import type { ServerResponse } from "node:http";
import type { DeclarationLists } from "./declarations.js";
import type { LiveDeclarations } from "./live-declarations.js";
import { type Arrival, clientKey, type Envelope, isDeletionRequest } from "./record.js";
import { Refusal } from "./refusal.js";

const MAX_KEPT_PINGS = 500;
const MAX_KEPT_CHARACTERS = 16 * 1024 * 1024;
const MAX_VIEWERS = 32;
const SEND_INTERVAL_MS = 100;

/** Proxies close a stream that stays silent. */
const KEEP_ALIVE_MS = 20_000;

interface Entry {
  serial: number;
  envelope: Envelope;
  line: string;
}

export class Feed {
  private entries: Entry[] = [];
  private characters = 0;
  private serial = 0;
  private readonly viewers = new Set<ServerResponse>();

  constructor(private readonly definitions: LiveDeclarations) {}

  add({ envelope, line }: Arrival): void {
    if (isDeletionRequest(envelope)) {
      this.entries = this.entries.filter((entry) => clientKey(entry.envelope) !== clientKey(envelope));
      this.characters = this.entries.reduce((sum, entry) => sum + entry.line.length, 0);
    }
    this.entries.push({ serial: ++this.serial, envelope, line });
    this.characters += line.length;
    while (this.entries.length > MAX_KEPT_PINGS || this.characters > MAX_KEPT_CHARACTERS) {
      this.characters -= this.entries.shift()!.line.length;
    }
  }

  /** Sends the kept pings and then new ones. A slow viewer is told how many it missed; nothing queues for it. */
  stream(viewer: ServerResponse): void {
    if (this.viewers.size >= MAX_VIEWERS) throw new Refusal(503, "Too many viewers are open.");
    this.viewers.add(viewer);
    const send = (event: string, json: string): boolean => viewer.write(`event: ${event}\ndata: ${json}\n\n`);
    const declare = (): void => {
      const { current: { metrics = [], pings = [] } = {}, mistakes } = this.definitions;
      const lists: DeclarationLists = { metrics: [...metrics], pings: [...pings], mistakes };
      send("declarations", JSON.stringify(lists));
    };
    viewer.writeHead(200, { "Content-Type": "text/event-stream", "X-Accel-Buffering": "no" });
    viewer.write("retry: 1000\n");
    declare();
    viewer.on("close", this.definitions.onChange(declare));

    let sent: number | undefined;
    const catchUp = (): void => {
      const oldest = this.entries[0]?.serial ?? this.serial + 1;
      sent ??= oldest - 1;
      if (viewer.writableEnded || viewer.writableNeedDrain) return;
      if (oldest > sent + 1) send("missed", String(oldest - sent - 1));
      for (const { serial, line } of this.entries) {
        if (serial <= sent) continue;
        sent = serial;
        if (!send("ping", line)) return;
      }
    };
    const timers = [
      setInterval(catchUp, SEND_INTERVAL_MS),
      setInterval(
        () => viewer.writableEnded || viewer.writableNeedDrain || viewer.write(":\n"),
        KEEP_ALIVE_MS,
      ),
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
}
