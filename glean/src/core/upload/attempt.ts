import { context } from "../context.js";
import { guard } from "../guard.js";
import { askPlugins } from "../plugin.js";
import type { Run } from "../run.js";
import { read } from "../storage/access.js";
import { checksum } from "../storage/lines.js";
import type { PendingPing } from "../storage/store.js";
import { createRequest } from "./request.js";
import { type UploadAnswer, UploadResultStatus } from "./transport.js";

/** Uploaders have a shorter limit of their own. This one is for a custom uploader that never answers. */
const MAX_ATTEMPT_MS = 60_000;

/** Nothing if the ping turned out to be gone, or has been turned off. */
function send(run: Run, ping: PendingPing): UploadAnswer | Promise<UploadAnswer> | undefined {
  const body = read(run, ping.key);
  if (body === null || run.closed) return { result: UploadResultStatus.RecoverableFailure };
  if (body === undefined || context.pingSwitches.get(ping.name) === false) return undefined;

  const { httpClient, serverEndpoint = "" } = run.settings;
  const [uploader = httpClient ?? run.platform.uploader] = askPlugins(run, (plugin) =>
    plugin.uploaderFor?.(run, ping),
  );
  if (!ping.needs.every((need) => uploader.capabilities?.includes(need))) {
    return { result: UploadResultStatus.Incapable };
  }
  const url = `${serverEndpoint.replace(/\/+$/, "")}/submit/${run.applicationId}/${ping.name}/1/${ping.id}`;
  const post = (): Promise<UploadAnswer> =>
    Promise.resolve(uploader.post(url, createRequest(run, ping, body, uploader))).then(
      ({ result, status, retryAfter }) => ({ result, status, retryAfter }),
    );
  return (
    (checksum(body) === ping.checksum && guard(post)) || { result: UploadResultStatus.UnrecoverableFailure }
  );
}

/** Tries once to upload `ping`. The request starts before this returns, unless a plugin has work to do. */
export function attemptUpload(run: Run, ping: PendingPing): Promise<UploadAnswer | undefined> {
  return new Promise((resolve) => {
    const fail = (error?: { name?: string }): void =>
      resolve({
        result:
          error?.name === "PingBodyOverflow"
            ? UploadResultStatus.UnrecoverableFailure
            : UploadResultStatus.RecoverableFailure,
      });
    const cancelLimit = run.platform.setTimer(fail, MAX_ATTEMPT_MS);
    const preparations = askPlugins(run, (plugin) => plugin.beforeUpload?.(run, ping));
    const answer = preparations.length
      ? Promise.all(preparations).then(() => send(run, ping))
      : send(run, ping);
    void Promise.resolve(answer).then(resolve, fail).then(cancelLimit);
  });
}
