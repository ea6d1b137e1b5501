// Where things are in the data folder, and how a stored line begins.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { Failure } from "../failure.js";
import { dayOf, DELETION_PINGS, type Envelope } from "../record.js";

export const NEWLINE = 0x0a;

/** Enough for the longest names that a ping's path may have. */
const MAX_HEAD_BYTES = 320;
const HEAD =
  /^{"document_id":"([\da-f-]{36})","application_id":"(.*?)","ping":"(.*?)"(?:,"client_id":"(.*?)")?/;

/** A day's file, or the draft that a collector left if it died while rewriting one. */
const DAY_FILE = /^\d{4}-\d\d-\d\d\.ndjson(\.tmp)?$/;

export type Head = Pick<Envelope, "document_id" | "application_id" | "ping" | "client_id">;

/** The identifying fields of a stored line, read without parsing its payload. */
export function headOf(line: Buffer): Head | undefined {
  const match = HEAD.exec(line.toString("latin1", 0, MAX_HEAD_BYTES));
  if (!match) return undefined;
  return { document_id: match[1]!, application_id: match[2]!, ping: match[3]!, client_id: match[4] };
}

/** The complete lines in `bytes`, each with its line break. */
export function* linesIn(bytes: Buffer): Generator<Buffer> {
  for (let start = 0, end; (end = bytes.indexOf(NEWLINE, start) + 1); start = end) {
    yield bytes.subarray(start, end);
  }
}

export class Layout {
  readonly pings: string;
  readonly rejected: string;
  readonly documentIds: string;
  readonly deletions: string;
  readonly deletedClients: string;
  readonly erasures: string;
  readonly checkedFiles: string;
  readonly writeProbe: string;

  /** For those who only read. Throws unless there is a store in `root` that they may read. */
  static ofStore(root: string): Layout {
    const layout = new Layout(root);
    try {
      readdirSync(layout.pings);
      return layout;
    } catch (error) {
      throw new Failure(
        ["EACCES", "EPERM"].includes((error as NodeJS.ErrnoException).code!)
          ? `You may not read ${root}. Run this as the collector's user, as in: sudo -u glean-collector glean …`
          : `${root} holds no pings. Give --data the folder in which "glean serve" stores them.`,
      );
    }
  }

  constructor(readonly root: string) {
    this.pings = join(root, "pings");
    this.rejected = join(root, "rejected");
    this.documentIds = join(root, "state", "document-ids");
    this.deletions = join(root, "state", "pending-deletions");
    this.deletedClients = join(root, "state", "deleted-clients");
    this.erasures = join(root, "state", "erasures");
    this.checkedFiles = join(root, "state", "checked-files");
    this.writeProbe = join(root, ".write-probe");
  }

  /** Rejected pings share a file, so that nothing but a valid ping can make a folder. */
  fileFor(envelope: Envelope): string {
    const { application_id, ping, reason } = envelope;
    const day = dayOf(envelope);
    return reason ? this.rejectedOn(day) : `${this.pings}/${application_id}/${ping}/${day}.ndjson`;
  }

  rejectedOn(day: string): string {
    return `${this.rejected}/${day}.ndjson`;
  }

  applications(): string[] {
    return foldersIn(this.pings);
  }

  pingNames(application: string): string[] {
    return foldersIn(join(this.pings, application));
  }

  /** Every file that can hold pings of these applications. */
  files(applications: string[]): string[] {
    return this.folders(applications).flatMap(filesIn);
  }

  /** What a collector left that died while rewriting a file, or what a backup caught it writing. */
  drafts(): string[] {
    return this.folders(this.applications()).flatMap((folder) =>
      namesIn(folder).flatMap((name) => (name.endsWith(".ndjson.tmp") ? join(folder, name) : [])),
    );
  }

  filesWithDeletionRequests(): string[] {
    return this.folders(this.applications(), (ping) => DELETION_PINGS.includes(ping)).flatMap(filesIn);
  }

  /** The files of the days before `day`. What the operator has put there under other names is not among them. */
  filesBefore(day: string): string[] {
    return this.folders(this.applications()).flatMap((folder) =>
      namesIn(folder)
        .filter((name) => DAY_FILE.test(name) && name < day)
        .map((name) => join(folder, name)),
    );
  }

  private folders(applications: string[], isWanted: (ping: string) => boolean = () => true): string[] {
    const folders = applications.flatMap((application) =>
      this.pingNames(application)
        .filter(isWanted)
        .map((ping) => join(this.pings, application, ping)),
    );
    return [...folders, this.rejected];
  }
}

function filesIn(folder: string): string[] {
  return namesIn(folder)
    .filter((name) => name.endsWith(".ndjson"))
    .map((name) => join(folder, name))
    .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
}

export function namesIn(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder) : [];
}

function foldersIn(folder: string): string[] {
  return namesIn(folder).filter((name) =>
    statSync(join(folder, name), { throwIfNoEntry: false })?.isDirectory(),
  );
}
