import * as fs from "node:fs";
import { dirname, sep } from "node:path";
import { createRetrying, type Retrying } from "./in-use.js";
import type { Owner } from "./sudo.js";

const PRIVATE_FOLDER = 0o700;
const PRIVATE_FILE = 0o600;

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** The result of `access`, or nothing if the file is not there. */
function unlessMissing<Result>(access: () => Result): Result | undefined {
  try {
    return access();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

function writeFile(path: string, content: string | Buffer, owner: Owner | undefined): void {
  if (!owner) return fs.writeFileSync(path, content, { mode: PRIVATE_FILE });
  // Only a file that is surely new is given away, never one that a link points to.
  fs.rmSync(path, { force: true });
  const descriptor = fs.openSync(path, "wx", PRIVATE_FILE);
  try {
    fs.fchownSync(descriptor, owner.uid, owner.gid);
    fs.writeFileSync(descriptor, content);
  } finally {
    fs.closeSync(descriptor);
  }
}

function makeFolders(path: string, owner: Owner | undefined): void {
  const first = fs.mkdirSync(path, { recursive: true, mode: PRIVATE_FOLDER });
  if (!owner || !first) return;
  for (let made = path; made.startsWith(first); made = dirname(made))
    fs.lchownSync(made, owner.uid, owner.gid);
}

/** Files that only the user can read, and that other processes never see half written. */
export class Folder {
  private readonly retrying = createRetrying();
  /** Elsewhere a refusal to open or remove a file comes from its permissions, and waiting would not help. */
  private readonly retryingOnWindows: Retrying =
    process.platform === "win32" ? this.retrying : (access) => access();

  /**
   * @param draftName The file that is written before it takes its real name. One for each writer.
   * @param findOwner Whom new files and folders are given to, if not to this process's user.
   */
  constructor(
    private readonly path: string,
    private readonly draftName: string,
    private readonly findOwner: () => Owner | undefined,
  ) {}

  names(): string[] {
    return unlessMissing(() => fs.readdirSync(this.path)) ?? [];
  }

  has(name: string): boolean {
    // `existsSync` is the faster, but also says no if the folder cannot be read.
    return fs.existsSync(this.file(name)) || this.modifiedMs(name) !== undefined;
  }

  modifiedMs(name: string): number | undefined {
    return fs.statSync(this.file(name), { throwIfNoEntry: false })?.mtimeMs;
  }

  read(name: string): Buffer | undefined {
    return this.ifPresent(() => fs.readFileSync(this.file(name)));
  }

  /** Node reads text in one native call, and bytes in four. */
  readText(name: string): string | undefined {
    return this.ifPresent(() => fs.readFileSync(this.file(name), { encoding: "utf8" }));
  }

  write(name: string, content: string | Buffer): void {
    this.move(this.draft(content), this.file(name));
  }

  /** Spares the rename, for a new file that no other process looks at until it is told of it. */
  writeInPlace(name: string, content: Buffer): void {
    this.draft(content, name);
  }

  /** Of several processes that create one name at once, one wins and the others change nothing. */
  create(name: string, content: string): void {
    const draft = this.draft(content);
    try {
      fs.linkSync(draft, this.file(name));
    } catch (error) {
      // Some file systems have no links.
      if (codeOf(error) !== "EEXIST" && !this.modifiedMs(name)) this.move(draft, this.file(name));
    } finally {
      this.remove(this.draftName);
    }
  }

  /** Throws if the file is gone, rather than start one that lacks its beginning. */
  append(name: string, text: string): void {
    const { O_WRONLY, O_APPEND, O_NOFOLLOW } = fs.constants;
    const descriptor = this.retryingOnWindows(() =>
      fs.openSync(this.file(name), O_WRONLY | O_APPEND | O_NOFOLLOW),
    );
    try {
      fs.writeFileSync(descriptor, text);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** Returns whether `from` was there. On Windows, two processes that rename it at once may both find it so. */
  rename(from: string, to: string): boolean {
    return unlessMissing(() => (this.move(this.file(from), this.file(to)), true)) ?? false;
  }

  remove(name: string): void {
    this.ifPresent(() => fs.unlinkSync(this.file(name)));
  }

  private move(from: string, to: string): void {
    this.retrying(() => fs.renameSync(from, to));
  }

  private ifPresent<Result>(access: () => Result): Result | undefined {
    return unlessMissing(() => this.retryingOnWindows(access));
  }

  private file(name: string): string {
    return this.path + sep + name;
  }

  private draft(content: string | Buffer, name = this.draftName): string {
    const draft = this.file(name);
    const owner = this.findOwner();
    const write = (): string => (writeFile(draft, content, owner), draft);
    try {
      if (this.ifPresent(write)) return draft;
      makeFolders(this.path, owner);
      return write();
    } catch (error) {
      // On a full disk, a part of it would hold on to the last free space.
      fs.rmSync(draft, { force: true });
      throw error;
    }
  }
}
