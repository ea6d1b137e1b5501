import * as fs from "node:fs";
import { join } from "node:path";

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

/** Files that only the user can read, and that other processes never see half written. */
export class Folder {
  /** @param draftName The file that is written before it takes its real name. One for each writer. */
  constructor(
    private readonly path: string,
    private readonly draftName: string,
  ) {}

  names(): string[] {
    return unlessMissing(() => fs.readdirSync(this.path)) ?? [];
  }

  modifiedMs(name: string): number | undefined {
    return fs.statSync(this.file(name), { throwIfNoEntry: false })?.mtimeMs;
  }

  read(name: string): Buffer | undefined {
    return unlessMissing(() => fs.readFileSync(this.file(name)));
  }

  write(name: string, content: string | Buffer): void {
    fs.renameSync(this.draft(content), this.file(name));
  }

  /** Of several processes that create one name at once, one wins and the others change nothing. */
  create(name: string, content: string): void {
    const draft = this.draft(content);
    try {
      fs.linkSync(draft, this.file(name));
    } catch (error) {
      // Some file systems have no links.
      if (codeOf(error) !== "EEXIST" && !this.modifiedMs(name)) fs.renameSync(draft, this.file(name));
    } finally {
      this.remove(this.draftName);
    }
  }

  /** Throws if the file is gone, rather than start one that lacks its beginning. */
  append(name: string, text: string): void {
    const descriptor = fs.openSync(this.file(name), fs.constants.O_WRONLY | fs.constants.O_APPEND);
    try {
      fs.writeFileSync(descriptor, text);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** Returns whether `from` was there. Of several processes that rename it at once, one finds it so. */
  rename(from: string, to: string): boolean {
    return unlessMissing(() => (fs.renameSync(this.file(from), this.file(to)), true)) ?? false;
  }

  remove(name: string): void {
    unlessMissing(() => fs.unlinkSync(this.file(name)));
  }

  private file(name: string): string {
    return join(this.path, name);
  }

  private draft(content: string | Buffer): string {
    const draft = this.file(this.draftName);
    const write = (): string => (fs.writeFileSync(draft, content, { mode: PRIVATE_FILE }), draft);
    try {
      if (unlessMissing(write)) return draft;
      fs.mkdirSync(this.path, { recursive: true, mode: PRIVATE_FOLDER });
      return write();
    } catch (error) {
      // On a full disk, a part of it would hold on to the last free space.
      fs.rmSync(draft, { force: true });
      throw error;
    }
  }
}
