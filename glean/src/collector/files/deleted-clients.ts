import { createHash } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { append } from "./append.js";
import { ID_BYTES } from "./id-window.js";
import { RecentIds } from "./recent-ids.js";

const MAX_REMEMBERED_CLIENTS = 1_000_000;

/** The last clients that asked for deletion, so that their late pings are dropped. Only digests are kept. */
export class DeletedClients {
  /** It takes tens of megabytes, so it is made only when needed. */
  private digests?: RecentIds;

  constructor(private readonly log: string) {
    if (statSync(log, { throwIfNoEntry: false })?.size || existsSync(`${log}.old`))
      this.digests = this.open();
  }

  /** Whether anything was ever added, if only an empty list. */
  get hasLog(): boolean {
    return !this.isEmpty || existsSync(this.log);
  }

  get isEmpty(): boolean {
    return !this.digests;
  }

  has(client: string): boolean {
    return this.digests?.has(digestOf(client)) ?? false;
  }

  add(clients: string[]): void {
    if (clients.length) (this.digests ??= this.open()).add(clients.map(digestOf));
    else append(this.log, Buffer.alloc(0));
  }

  private open(): RecentIds {
    return new RecentIds(this.log, MAX_REMEMBERED_CLIENTS);
  }
}

function digestOf(client: string): string {
  return createHash("sha256")
    .update(client)
    .digest("hex")
    .slice(0, ID_BYTES * 2);
}
