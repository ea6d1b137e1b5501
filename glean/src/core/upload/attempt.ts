import { context } from "../context.js";
import { guard } from "../guard.js";
import { askPlugins } from "../plugin.js";
import type { Run } from "../run.js";
import { read } from "../storage/access.js";
import { checksum } from "../storage/lines.js";
import type { PendingPing } from "../storage/store.js";
import { createRequest, uploadUrl } from "./request.js";
import { type UploadAnswer, UploadResultStatus } from "./transport.js";

/** Uploaders have a shorter limit of their own. This one is for a custom uploader that never answers. */
const MAX_ATTEMPT_MS = 60_000;

/** Nothing if the ping turned out to be gone, or has been turned off. */
function send(run: Run, ping: PendingPing): UploadAnswer | Promise<UploadAnswer> | undefined {
  const body = read(run, ping.key);
  if (body === null || run.closed) return { result: UploadResultStatus.RecoverableFailure };
  if (body === undefined || context.pingSwitches.get(ping.name) === false) return undefined;
  const unsendable = { result: UploadResultStatus.UnrecoverableFailure };
  if (checksum(body) !== ping.checksum) return unsendable;

  const [uploader = run.settings.httpClient ?? run.platform.uploader] = askPlugins(run, (plugin) =>
    plugin.uploaderFor?.(run, ping),
  );
  if (!ping.needs.every((need) => uploader.capabilities?.includes(need))) {
    return { result: UploadResultStatus.Incapable };
  }
  const post = (): Promise<UploadAnswer> =>
    Promise.resolve(uploader.post(uploadUrl(run, ping), createRequest(run, ping, body, uploader))).then(
      ({ result, status, retryAfter }) => ({ result, status, retryAfter }),
    );
  return guard(post) ?? unsendable;
}

/** Tries once to upload `ping`. The request starts before this returns, unless a plugin has work to do. */
export function attemptUpload(run: Run, ping: PendingPing): Promise<UploadAnswer | undefined> {
  return new Promise((resolve) => {
    const settle = (answer: UploadAnswer | undefined): void => {
      cancelLimit();
      resolve(answer);
    };
    const fail = (error?: { name?: string }): void =>
      settle({
        result:
          error?.name === "PingBodyOverflow"
            ? UploadResultStatus.UnrecoverableFailure
            : UploadResultStatus.RecoverableFailure,
      });
    const cancelLimit = run.platform.setTimer(fail, MAX_ATTEMPT_MS);
    const preparations = askPlugins(run, (plugin) => plugin.beforeUpload?.(run, ping));
    const answer = preparations.length
      ? Promise.all(preparations).then(() => send(run, ping))
      : Promise.resolve(send(run, ping));
    answer.then(settle, fail);
  });
}
