// Who must stay deleted. Each file in `state/erasures` is written once, under a name of its own, so that a backup
// which is copied over the store can add to the ledger but never take from it.
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { Failure } from "../failure.js";
import { type Erasure, Erasures } from "../people/erasures.js";
import { digestOf } from "../people/identifiers.js";
import { clientKey, isDeletionRequest } from "../record.js";
import { DeletedClients, digestsOf } from "./deleted-clients.js";
import { whenNotInUse } from "./in-use.js";
import { type Head, headOf, type Layout, namesIn } from "./layout.js";

const ERASURE = ".json";
const CLIENTS = ".clients";
const FILE_NAME = /^[\da-f-]+\.(json|clients)$/;

/** Beyond this, the files of clients are merged into one. */
const MAX_CLIENT_FILES = 200;

/** A client, and when it asked in epoch milliseconds. The first release wrote no time. */
const PENDING_ENTRY = /^([a-z0-9-]+\/[\da-f-]{36})(?: (\d{13})| \d*)?$/gm;

/** Gives a stored line as it may be kept: the same object, another line, or nothing. */
export type Revise = (line: Buffer) => Buffer | undefined;

export class Ledger {
  readonly erasures = new Erasures();
  readonly clients: DeletedClients;
  private readonly readNames = new Set<string>();

  constructor(private readonly layout: Layout) {
    this.clients = new DeletedClients(layout.deletedClients);
  }

  get isEmpty(): boolean {
    return this.clients.isEmpty && this.erasures.isEmpty;
  }

  /** Of what is on disk. It differs from any earlier one once someone has been added. */
  get version(): string {
    return digestOf(String(this.clients.loggedBytes), this.names.join());
  }

  /** Reads the files that it has not seen yet. One that cannot be read makes it throw, after the others. */
  load(onGrowth = (): void => {}): void {
    let failure: unknown;
    for (const name of this.names.filter((one) => !this.readNames.has(one))) {
      try {
        if (this.read(join(this.layout.erasures, name))) onGrowth();
        this.readNames.add(name);
      } catch (error) {
        failure ??= error;
      }
    }
    if (failure) throw failure;
  }

  /** The clients whose requests have not been carried out, with the time of each, oldest first. */
  readPending(): Map<string, number> {
    const { deletions } = this.layout;
    const savedAt = Math.floor(statSync(deletions, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    const entries = String(readIfPresent(deletions) ?? "").matchAll(PENDING_ENTRY);
    return new Map([...entries].map(([, client, time]) => [client!, Number(time ?? savedAt)]));
  }

  async addErasure(erasure: Erasure): Promise<void> {
    if (this.erasures.has(erasure.id)) return;
    await this.writeErasure(erasure);
    this.erasures.add(erasure);
  }

  /**
   * Copies `clients` from the log, which a restore may replace, into a file of their own. It also writes again what
   * is known only here, since an older backup has taken the place of the whole folder.
   */
  async seal(clients: string[]): Promise<void> {
    const names = new Set(this.names);
    const lost = [...this.readNames].filter((name) => !names.has(name));
    for (const erasure of this.erasures.all)
      if (lost.includes(erasure.id + ERASURE)) await this.writeErasure(erasure);

    const sealed = [...this.readNames].filter((name) => name.endsWith(CLIENTS));
    const isWhole = sealed.length > 0 && sealed.every((name) => names.has(name));
    if (this.clients.isEmpty || (isWhole && !clients.length)) return;
    const name = randomUUID() + CLIENTS;
    if (isWhole && sealed.length < MAX_CLIENT_FILES) return this.write(name, digestsOf(clients));
    await this.write(name, this.clients.toBytes());
    for (const old of sealed) {
      await whenNotInUse(() => rmSync(join(this.layout.erasures, old), { force: true }));
      this.readNames.delete(old);
    }
  }

  /** `spared` are clients that are left as they are for now. It may overlook a client that asks after it was made. */
  reviser(spared?: Map<string, unknown>): Revise {
    const hasAsked = this.clients.lookUp();
    const isDeleted = (head?: Head): boolean =>
      !!head?.client_id &&
      !isDeletionRequest(head) &&
      hasAsked(clientKey(head)) &&
      !spared?.has(clientKey(head));
    return (line) => {
      if (!this.clients.isEmpty && isDeleted(headOfAnyForm(line))) return undefined;
      if (this.erasures.isEmpty) return line;
      const text = line.toString();
      const kept = this.erasures.spare(text);
      return kept === text ? line : kept === undefined ? undefined : Buffer.from(`${kept}\n`);
    };
  }

  private get names(): string[] {
    return namesIn(this.layout.erasures)
      .filter((name) => FILE_NAME.test(name))
      .sort();
  }

  private read(file: string): boolean {
    if (file.endsWith(CLIENTS)) return this.clients.learn(readIfPresent(file) ?? Buffer.alloc(0));
    try {
      const erasure: Erasure = JSON.parse(readFileSync(file, "utf8"));
      if (typeof erasure.digest !== "string") throw new Error("it has no digest");
      const isNew = !this.erasures.has(erasure.id);
      this.erasures.add(erasure);
      return isNew;
    } catch (error) {
      throw new Failure(
        `The erasure ${file} cannot be read (${(error as Error).message}). Put it back from a backup, or remove it.`,
      );
    }
  }

  private writeErasure(erasure: Erasure): Promise<void> {
    return this.write(erasure.id + ERASURE, JSON.stringify(erasure));
  }

  private async write(name: string, content: string | Buffer): Promise<void> {
    if (!FILE_NAME.test(name)) throw new Error("An erasure's id must be a UUID.");
    const file = join(this.layout.erasures, name);
    const draft = `${file}.tmp`;
    mkdirSync(this.layout.erasures, { recursive: true });
    try {
      const handle = await open(draft, "w");
      await handle
        .writeFile(content)
        .then(() => handle.datasync())
        .finally(() => handle.close());
      await whenNotInUse(() => renameSync(draft, file));
      this.readNames.add(name);
    } finally {
      rmSync(draft, { force: true });
    }
  }
}

function readIfPresent(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch (error) {
    if (existsSync(file)) throw error;
    return undefined;
  }
}

/** Questions also count a line that another tool has written anew, with spaces or its keys in another order. */
function headOfAnyForm(line: Buffer): Head | undefined {
  const head = headOf(line);
  if (head?.client_id || !line.includes('"client_id"')) return head;
  try {
    return JSON.parse(line.toString().trim());
  } catch {
    return undefined;
  }
}
