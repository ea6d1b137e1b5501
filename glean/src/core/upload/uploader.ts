import { gzipSync, strToU8 } from "fflate";
import { gzipRequest } from "./compression.js";
import type { UploadResultStatus } from "./result-status.js";
import type { PingRequest, Transport, UploadAnswer } from "./transport.js";

export class UploadResult implements UploadAnswer {
  constructor(
    readonly result: UploadResultStatus,
    readonly status?: number,
    readonly retryAfter?: string | null,
  ) {}
}

/**
 * The base of a custom uploader, for `config.httpClient`. A 2xx `status` means delivered. An
 * `UnrecoverableFailure`, a throw, or a 4xx other than 408 and 429 drops the ping. All else is retried.
 */
export abstract class Uploader implements Transport {
  abstract post(url: string, request: PingRequest): Promise<UploadResult>;

  /** Never called by the SDK. Uploaders written for Glean.js 5 define it. */
  supportsCustomHeaders(): boolean {
    return true;
  }

  /** @internal Here rather than in the request, so that only sites with an uploader of their own ship it. */
  compress(request: PingRequest): PingRequest {
    return gzipRequest((text) => gzipSync(strToU8(text)), request);
  }
}
