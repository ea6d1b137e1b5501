// Empty keys beside the user's answers. Each speaks by being there, so a full disk takes it and damage cannot alter it.
import { report } from "../context/problems.js";
import type { Storage } from "../storage/storage.js";

/** With a writer's name after it: that writer has answers that found no room. Another writer's refusal removes it. */
const STAND_IN_PREFIX = "unsaved.";
/** The user has rejected something, so answers that are missing were lost, and none to come are the first. */
const REJECTED_KEY = "rejected";
/** The application's own switch, which consent cannot turn, and how often it has been turned off. */
const SWITCH_KEY = /^opted-(in|out)\.(\d+)$/;

export const isMark = (key: string): boolean =>
  key === REJECTED_KEY || SWITCH_KEY.test(key) || key.startsWith(STAND_IN_PREFIX);

export type MarkStorage = Pick<Storage, "writer" | "keys" | "get" | "set" | "remove" | "isUnshared">;

/** Gives `null` where storage throws. */
export type Attempt = <Result>(work: () => Result) => Result | null;

/** Carries a refusal to other writers without storage, where the host has a way. */
export interface Relay {
  /** Without `permissions`, it is an opt-out. */
  send(permissions?: string[]): void;
  /** Returns whether `onRefusal` will be told of the refusals that others send from now on. */
  listen?(onRefusal: (permissions?: string[]) => void): boolean;
}

export interface Marks {
  /** For grants that storage has not taken. They count until `isOverruled`. */
  standIn(isRefused: (permission: string) => boolean): void;
  dropStandIn(): void;
  /** Whether another writer has refused since `standIn`, or could have done so unnoticed. */
  isOverruled(): boolean;
  /** Ends the grants that other writers could not store. That needs no write, so it works on any storage. */
  overruleOthers(permissions?: string[]): void;
  noteRejection(isKept: boolean): void;
  /** Whether there have been answers that storage may lack. */
  showAnswers(): boolean;
  /** Returns false if other writers could read it, but storage has not taken it. */
  noteOptOut(isOff: boolean): boolean;
  optOuts(): { isOff: boolean; count: number };
}

export function createMarks(storage: MarkStorage, attempt: Attempt, relay?: Relay): Marks {
  const standInKey = STAND_IN_PREFIX + storage.writer;
  /** Present while this writer stands in. */
  let stands: (() => boolean) | undefined;

  const read = (key: string): string | undefined | null => attempt(() => storage.get(key));
  const write = (key: string): unknown => attempt(() => storage.set(key, ""));
  const remove = (key: string): unknown => attempt(() => storage.remove(key));
  const keys = (): string[] => attempt(() => storage.keys()) ?? [];
  const othersStandIns = (): string[] =>
    keys().filter((key) => key.startsWith(STAND_IN_PREFIX) && key !== standInKey);
  const switchKeys = (): string[] => keys().filter((key) => SWITCH_KEY.test(key));

  function optOuts(found = switchKeys()): ReturnType<Marks["optOuts"]> {
    const count = Math.max(0, ...found.map((key) => Number(SWITCH_KEY.exec(key)![2])));
    return { isOff: found.includes(`opted-out.${count}`), count };
  }

  return {
    standIn(isRefused) {
      write(standInKey);
      const hasKey = (): boolean => read(standInKey) !== undefined;
      const hear = (permissions?: string[]): void => {
        if (!permissions?.every(isRefused)) stands &&= () => false;
      };
      const needsNoKey = !hasKey() && (storage.isUnshared?.() || relay?.listen?.(hear));
      stands = needsNoKey ? () => true : hasKey;
      if (!stands())
        report(
          "storage_failed",
          "permissions",
          "The user's answers cannot be stored, so no new grant counts.",
        );
    },
    dropStandIn() {
      if (stands) remove(standInKey);
      stands = undefined;
    },
    isOverruled: () => stands?.() === false,
    overruleOthers(permissions) {
      othersStandIns().forEach(remove);
      relay?.send(permissions);
    },
    noteRejection: (isKept) => void (isKept ? write : remove)(REJECTED_KEY),
    showAnswers: () => read(REJECTED_KEY) != null || othersStandIns().length > 0,
    noteOptOut(isOff) {
      const former = switchKeys();
      const { isOff: wasOff, count } = optOuts(former);
      if (isOff === wasOff) return true;
      const isNoted = write(isOff ? `opted-out.${count + 1}` : `opted-in.${count}`) !== null;
      if (isNoted || !isOff) former.forEach(remove);
      return isNoted || read(REJECTED_KEY) === null || !!storage.isUnshared?.();
    },
    optOuts: () => optOuts(),
  };
}
