// One attempt to upload one ping.
import type { SetTimer } from "../base/clock.js";
import { isPromise } from "../context/guard.js";
import { switchOf } from "../context/pings.js";
import type { Access } from "../storage/access.js";
import { bodyChecksum } from "../storage/lines.js";
import type { PendingPing } from "../storage/store.js";
import { createRequest } from "./request.js";
import { INCAPABLE, RECOVERABLE_FAILURE, type Transport, UNRECOVERABLE_FAILURE, type UploadAnswer } from "./transport.js";

/** What an attempt must wait for, or the uploader that it must use. */
export type Preparation = PromiseLike<unknown> | Transport;

export interface AttemptOptions {
  /** An upload's URL, up to the ping's name. */
  baseUrl: string;
  /** The application's uploader, in place of the platform's. */
  httpClient?: Transport;
  platform: { uploader: Transport; setTimer: SetTimer; info: { os: string } };
  prepare(ping: PendingPing): Preparation[];
  isClosed(): boolean;
}

/** Resolves to nothing if the ping turned out to be gone, or has been turned off. */
export type Attempt = (ping: PendingPing) => Promise<UploadAnswer | undefined>;

/** Uploaders have a shorter limit of their own. This one is for a custom uploader that never answers. */
const MAX_ATTEMPT_MS = 60_000;

const tryLater = (cause: unknown): UploadAnswer => ({ result: RECOVERABLE_FAILURE, cause });
const giveUp = (cause: unknown): UploadAnswer => ({ result: UNRECOVERABLE_FAILURE, cause });

/** The request starts before the attempt returns, unless there is something to wait for. */
export function createAttempt(access: Access, options: AttemptOptions): Attempt {
  const { platform } = options;

  function send(ping: PendingPing, uploader: Transport): UploadAnswer | Promise<UploadAnswer> | undefined {
    const body = access.read(ping.key);
    if (body === null || options.isClosed()) return tryLater("storage cannot be read");
    if (body === undefined || switchOf(ping.name) === false) return undefined;
    if (!ping.needs.every((need) => uploader.capabilities?.includes(need))) {
      return { result: INCAPABLE, cause: `it needs ${ping.needs}` };
    }
    if (bodyChecksum(body) !== ping.checksum) return giveUp("it was damaged in storage");
    const request = createRequest(
      ping,
      body,
      platform.info.os,
      platform.uploader.compress ?? uploader.compress,
    );
    try {
      return Promise.resolve(uploader.post(`${options.baseUrl}/${ping.name}/1/${ping.id}`, request)).then(
        ({ result, status, retryAfter, cause }) => ({ result, status, retryAfter, cause }),
      );
    } catch (error) {
      return giveUp(error);
    }
  }

  return (ping) =>
    new Promise((resolve) => {
      const fail = (error: unknown = "no answer in time"): void =>
        resolve(((error as Error | null)?.name === "PingBodyOverflow" ? giveUp : tryLater)(error));
      const cancelLimit = platform.setTimer(fail, MAX_ATTEMPT_MS);
      const preparations = options.prepare(ping);
      const uploader =
        (preparations.find((one) => !isPromise(one)) as Transport | undefined) ??
        options.httpClient ??
        platform.uploader;
      const answer = preparations.some(isPromise)
        ? Promise.all(preparations).then(() => send(ping, uploader))
        : send(ping, uploader);
      void Promise.resolve(answer).then(resolve, fail).then(cancelLimit);
    });
}
