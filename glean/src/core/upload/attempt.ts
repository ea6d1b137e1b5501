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

export interface AttemptBasics {
  applicationId: string;
  /** The headers are read at each attempt, since a platform may take some of them out. */
  settings: { serverEndpoint?: string; httpClient?: Transport; headers?: Record<string, string> };
  platform: { uploader: Transport; setTimer: SetTimer; info: { os: string } };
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

/** The request starts before the attempt returns, unless there is something to wait for. `maySend` is the gate. */
export function createAttempt(
  { applicationId, settings, platform }: AttemptBasics,
  bodies: Pick<Bodies, "get">,
  prepare: (ping: PendingPing) => Preparation[],
  maySend: (ping: PendingPing) => boolean,
): Attempt {
  const { serverEndpoint = "", httpClient = platform.uploader } = settings;

  function send(
    ping: PendingPing,
    uploader: Transport,
    signal?: HostAbortSignal,
  ): UploadAnswer | Promise<UploadAnswer> | undefined {
    const body = bodies.get(ping);
    if (body === undefined) return undefined;
    if (body === null) return tryLater("storage failed");
    if (!ping.needs.every((need) => uploader.capabilities?.includes(need))) {
      return { result: INCAPABLE, cause: `it needs ${ping.needs}` };
    }
    if (!body) return giveUp("damaged in storage");
    if (!maySend(ping)) return tryLater("held back");
    const url = `${serverEndpoint.replace(/\/+$/, "")}/submit/${applicationId}/${ping.name}/1/${ping.id}`;
    const compress = platform.uploader.compress ?? uploader.compress;
    const request = createRequest(ping, body, platform.info.os, compress, settings.headers, signal);
    try {
      return Promise.resolve(uploader.post(url, request)).then(({ result, status, retryAfter, cause }) => ({
        result,
        status,
        retryAfter,
        cause,
      }));
    } catch (error) {
      return giveUp(error);
    }
  }

  function prepareAndSend(
    ping: PendingPing,
    signal?: HostAbortSignal,
  ): ReturnType<typeof send> | Promise<UploadAnswer | undefined> {
    const preparations = prepare(ping);
    const uploader = (preparations.find((one) => !isPromise(one)) as Transport | undefined) ?? httpClient;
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
