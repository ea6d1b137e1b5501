// One attempt to upload one ping.
import type { SetTimer } from "../base/clock.js";
import { afterActiveTime } from "../base/time-limit.js";
import { outsideZone } from "../base/zone.js";
import { isPromise } from "../context/guard.js";
import type { PendingPing } from "../storage/store.js";
import type { Bodies } from "./outbox.js";
import { createRequest } from "./request.js";
import {
  type HostAbortSignal,
  INCAPABLE,
  RECOVERABLE_FAILURE,
  type Transport,
  UNRECOVERABLE_FAILURE,
  type UploadAnswer,
} from "./transport.js";

declare const AbortController: (new () => { signal: HostAbortSignal; abort(): void }) | undefined;

/** What an attempt must wait for, or the uploader that it must use. */
export type Preparation = PromiseLike<unknown> | Transport;

export interface AttemptOptions {
  /** An upload's URL, up to the ping's name. */
  baseUrl: string;
  /** Read at each attempt, since a platform may take some of the headers out. */
  settings: { headers?: Record<string, string> };
  /** The application's uploader, in place of the platform's. */
  httpClient?: Transport;
  platform: { uploader: Transport; setTimer: SetTimer; info: { os: string } };
  prepare(ping: PendingPing): Preparation[];
  /** The gate. It is asked just before the request begins. */
  maySend(ping: PendingPing): boolean;
}

/**
 * Gives `onAnswer` nothing if the ping turned out to be gone. It is called once, and
 * never before the attempt returns. Returns what gives the attempt up.
 */
export type Attempt = (ping: PendingPing, onAnswer: (answer?: UploadAnswer) => void) => () => void;

/** Uploaders have a shorter limit of their own. This one is for a custom uploader that never answers. */
const MAX_ATTEMPT_MS = 60_000;

const tryLater = (cause: unknown): UploadAnswer => ({ result: RECOVERABLE_FAILURE, cause });
const giveUp = (cause: unknown): UploadAnswer => ({ result: UNRECOVERABLE_FAILURE, cause });

/** The request starts before the attempt returns, unless there is something to wait for. */
export function createAttempt(bodies: Pick<Bodies, "get">, options: AttemptOptions): Attempt {
  const { platform } = options;

  function send(
    ping: PendingPing,
    uploader: Transport,
    signal?: HostAbortSignal,
  ): UploadAnswer | Promise<UploadAnswer> | undefined {
    const body = bodies.get(ping);
    if (body === undefined) return undefined;
    if (body === null) return tryLater("storage cannot be read");
    if (!ping.needs.every((need) => uploader.capabilities?.includes(need))) {
      return { result: INCAPABLE, cause: `it needs ${ping.needs}` };
    }
    if (!body) return giveUp("it was damaged in storage");
    if (!options.maySend(ping)) return tryLater("it is held back");
    const request = createRequest(ping, body, {
      os: platform.info.os,
      headers: options.settings.headers,
      signal,
      compress: platform.uploader.compress ?? uploader.compress,
    });
    try {
      return Promise.resolve(uploader.post(`${options.baseUrl}/${ping.name}/1/${ping.id}`, request)).then(
        ({ result, status, retryAfter, cause }) => ({ result, status, retryAfter, cause }),
      );
    } catch (error) {
      return giveUp(error);
    }
  }

  function prepareAndSend(
    ping: PendingPing,
    signal?: HostAbortSignal,
  ): ReturnType<typeof send> | Promise<UploadAnswer | undefined> {
    const preparations = options.prepare(ping);
    const uploader =
      (preparations.find((one) => !isPromise(one)) as Transport | undefined) ??
      options.httpClient ??
      platform.uploader;
    const sendNow = (): ReturnType<typeof send> => send(ping, uploader, signal);
    return preparations.some(isPromise) ? Promise.all(preparations).then(sendNow) : sendNow();
  }

  return (ping, onAnswer) => {
    const controller = typeof AbortController === "function" ? new AbortController() : undefined;
    let abandon!: () => void;
    const cancelLimit = afterActiveTime(platform.setTimer, () => abandon(), MAX_ATTEMPT_MS);
    void new Promise<UploadAnswer | undefined>((resolve, reject) => {
      abandon = () => {
        reject("no answer in time");
        controller?.abort();
      };
      Promise.resolve(outsideZone(() => prepareAndSend(ping, controller?.signal))).then(resolve, reject);
    })
      .catch((error) => ((error as Error | null)?.name === "PingBodyOverflow" ? giveUp : tryLater)(error))
      .then((answer) => {
        cancelLimit();
        onAnswer(answer);
      });
    return abandon;
  };
}
