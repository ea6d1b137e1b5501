import { randomUuid } from "../base/ids.js";

/** Part of every folder name and key prefix, so that a release never touches another format's data. */
export const FORMAT_VERSION = 1;

/**
 * Text by key, for one application and format, shared with other writers. Keys consist of lower-case
 * letters, digits, `-` and `.`. Any method may throw; core then carries on from memory.
 */
export interface Storage {
  /** This tab's or process's name, from `newWriterId`. Keys of the form `<kind>.<writer>…` are its own. */
  readonly writer: string;
  /** Whether this ping's body needs no checksum, because it reads as the empty text once it is damaged. */
  checksBody?(body: string): boolean;
  /** Whether no other writer can have this storage, because the host offers no place for it. */
  isUnshared?(): boolean;
  /** Called before any other method. From now on other writers must see this one as alive. */
  open?(): void;
  keys(): string[];
  has(key: string): boolean;
  get(key: string): string | undefined;
  /** A reader sees the old text or the new, never a part. */
  set(key: string, text: string): void;
  /** Where the host can do it in one step: `set`, unless the key exists. */
  create?(key: string, text: string): void;
  /** Where the host can do it cheaply: adds to the text of an existing key. */
  append?(key: string, text: string): void;
  remove(key: string): void;
  /**
   * Calls `adopt` if `writer` is gone for good, while no other writer can. Tasks wait for a returned
   * promise, so return one only at start-up or when it is likely to end in `adopt`, and not if the writer
   * `leftNothing`.
   */
  claim(
    writer: string,
    adopt: () => void,
    leftNothing?: () => boolean,
    isStartUp?: boolean,
  ): void | Promise<unknown>;
  /** Where writes are asynchronous: resolves once those made so far are done. */
  written?(): Promise<unknown>;
  /**
   * Where the host application can empty the storage: whether it has, since this was last asked. From then
   * until `endClear`, what was there can still be read. The first call may come before `open`.
   */
  noticeClear?(this: void): boolean;
  endClear?(this: void): void;
  /** Where writers can reach each other without a write: calls the `onOptOut` listener of each other one. */
  tellOptOut?(): void;
  /** With `false`, this writer stops listening. */
  onOptOut?(listener: (() => void) | false): void;
  /** This writer is done, and others may adopt its data. */
  close?(): void;
}

/** Later writers sort after earlier ones. */
export function newWriterId(randomHex = randomUuid()): string {
  return Date.now().toString(36) + randomHex.slice(0, 8);
}
