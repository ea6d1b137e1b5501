import { existsSync, readFileSync, renameSync, statSync, truncateSync } from "node:fs";
import { digestOf } from "../people/identifiers.js";
import { append } from "./append.js";
import { ID_BYTES, IdWindow } from "./id-window.js";

const MAX_REMEMBERED_CLIENTS = 1_000_000;
const MAX_REPEATED_ANSWERS = 50_000;

/** The last clients that asked for deletion, by `clientKey`. Only digests are kept, in a log of two generations. */
export class DeletedClients {
  /** It takes tens of megabytes, so it is made only when needed. */
  private digests?: IdWindow;

  constructor(private readonly log: string) {
    for (const file of this.generations) this.learn(readFileSync(file));
  }

  get isEmpty(): boolean {
    return !this.digests;
  }

  /** It changes with each client that is added. */
  get loggedBytes(): number {
    return this.generations.reduce((sum, file) => sum + statSync(file).size, 0);
  }

  has(client: string): boolean {
    return this.digests?.has(Buffer.from(digestOf(client), "hex")) ?? false;
  }

  /** A `has` for one pass over stored lines. It repeats its answers, since a digest costs more than reading a line. */
  lookUp(): (client: string) => boolean {
    const answers = new Map<string, boolean>();
    return (client) => {
      const known = answers.get(client);
      if (known !== undefined) return known;
      const answer = this.has(client);
      if (answers.size < MAX_REPEATED_ANSWERS) answers.set(client, answer);
      return answer;
    };
  }

  /** If this throws, the clients are still remembered until the process ends. */
  add(clients: string[]): void {
    const digests = digestsOf(clients);
    this.learn(digests);
    const { size = 0 } = statSync(this.log, { throwIfNoEntry: false }) ?? {};
    if (size >= MAX_REMEMBERED_CLIENTS * ID_BYTES) renameSync(this.log, `${this.log}.old`);
    else if (size % ID_BYTES) truncateSync(this.log, size - (size % ID_BYTES));
    append(this.log, digests);
  }

  /** Remembers digests, given end to end, without logging them. Tells whether any was new. */
  learn(digests: Buffer): boolean {
    let hasGrown = false;
    for (let at = 0; at + ID_BYTES <= digests.length; at += ID_BYTES) {
      const digest = digests.subarray(at, at + ID_BYTES);
      if (this.digests?.has(digest)) continue;
      (this.digests ??= new IdWindow(MAX_REMEMBERED_CLIENTS)).add(digest);
      hasGrown = true;
    }
    return hasGrown;
  }

  toBytes(): Buffer {
    return this.digests?.toBytes() ?? Buffer.alloc(0);
  }

  private get generations(): string[] {
    return [`${this.log}.old`, this.log].filter((file) => existsSync(file));
  }
}

export const digestsOf = (clients: string[]): Buffer =>
  Buffer.from(clients.map((client) => digestOf(client)).join(""), "hex");
