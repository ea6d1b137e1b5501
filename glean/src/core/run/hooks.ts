// What platforms and built-in plugins are told and asked. Unless a hook says otherwise, it is called within tasks.
import { guardHook } from "../context/guard.js";
import type { Batch, Recording, Slot, Stamp } from "../context/recordings.js";
import type { PendingPing } from "../storage/store.js";
import type { Preparation } from "../upload/attempt.js";
import type { DiscardCause } from "../upload/outbox.js";
import type { UploadOutcome } from "../upload/outcome.js";
import type { UploadAnswer } from "../upload/transport.js";
import type { Plugin } from "./plugin.js";

/** A ping in the outbox. */
export type WaitingPing = PendingPing;

/** The public hooks, and these. */
export interface Hooks extends Partial<Plugin> {
  /** Storage may be used, and the client's identity has not been read yet. */
  opened?(): void;
  /** Earlier runs' data is loaded, their application-lifetime values included. */
  starting?(): void;
  /** Before each group of tasks. */
  refresh?(): void;
  /** Within the application's call that turns collection on or off. */
  chose?(): void;
  /** At any time: calls get another stamp from now on. It must not record. */
  restamped?(stamp: Stamp): void;
  /** Tokens have ended, and the ping is about to be deleted for that. It stays if the gate then permits it. */
  salvage?(ping: WaitingPing): void;
  /** The application has emptied the host's storage, and the calls that it made before that are done. */
  cleared?(): void;
  /** At any time: whether the host has another SDK's data, which `opened` would take over. */
  hasFormerClient?(): boolean;
  /** At any time: while this is true, only deletion requests are sent. Whoever ends that retries the uploads. */
  holdsUploads?(): boolean;
  /** Whether an upload of this ping may begin now. A deletion request is not asked about. */
  mayUpload?(ping: WaitingPing): boolean;
  /** All upload slots are taken, and `next` waits. A ping that is returned begins all the same. */
  overtake?(next: WaitingPing): WaitingPing | undefined;
  /** At any time: the run is closed for a question to the user. The answer may never come, so `flush` does not wait. */
  awaitsUser?(): boolean;
  /** `flush` or `shutdown` is about to send: record now what has been held back. */
  flushing?(): void;
  activityChanged?(active: boolean): void;
  /** The gate has let a recording in. `false` keeps it out all the same, and so does a throw. The hook may add to an event. */
  admits?(recording: Recording, batch: Batch): boolean | void;
  /** At any time: whether the user has allowed the metric. Until then, `admits` keeps its recordings waiting. */
  allows?(slot: Slot): boolean;
  /** A body that does not fit is split or dropped, like one that is too large for the server. */
  fits?(body: string): boolean;
  /** The ping was submitted, whether or not it held anything to send. */
  called?(pingName: string): void;
  /** The ping has entered the outbox. */
  submitted?(ping: WaitingPing, reason?: string): void;
  /** The attempt uses a returned uploader. It waits for a promise. A rejection or a throw fails it for now. */
  beforeUpload?(ping: WaitingPing): Preparation | void;
  uploaded?(answer: UploadAnswer, durationMs: number, ping: WaitingPing, outcome: UploadOutcome): void;
  /** A ping was dropped unsent. */
  discarded?(cause: DiscardCause, bytes: number): void;
}

type Questions = Required<
  Pick<Hooks, "holdsUploads" | "mayUpload" | "overtake" | "awaitsUser" | "fits" | "beforeUpload">
>;

type News = Required<Omit<Hooks, "name" | keyof Questions>>;

export interface HookList {
  /** Adding the same object again changes nothing. */
  add(hooks: Hooks): void;
  /** Those that have the hook `name`, in order. */
  having(name: keyof Hooks): Hooks[];
  /** What each of those answers. */
  ask<Name extends keyof Questions>(
    name: Name,
    ...subject: Parameters<Questions[Name]>
  ): ReturnType<Questions[Name]>[];
  /** Calls each one's hook. One that throws, or returns a promise that is rejected, is reported. */
  tell<Name extends keyof News>(name: Name, ...news: Parameters<News[Name]>): void;
}

/** Whom a problem with a hook is about. */
export const subjectOf = (hooks: Hooks): string => hooks.name ?? "plugins";

export function createHookList(): HookList {
  const list: Hooks[] = [];
  const having: HookList["having"] = (name) => list.filter((hooks) => hooks[name]);
  return {
    add: (hooks) => void (list.includes(hooks) || list.push(hooks)),
    having,
    ask: (name, ...[subject]) => having(name).map((hooks) => hooks[name]!(subject as never) as never),
    tell: (name, ...news) =>
      list.forEach((hooks) =>
        guardHook(subjectOf(hooks), () =>
          (hooks[name] as ((...news: unknown[]) => unknown) | undefined)?.(...news),
        ),
      ),
  };
}
