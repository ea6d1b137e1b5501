import type { UploadResultStatus } from "./result-status.js";

/** Core is compiled without any host's types. */
export type HostAbortSignal = typeof globalThis extends { AbortSignal: { prototype: infer Signal } }
  ? Signal
  : never;

/** One attempt's request, as an uploader is given it. */
export interface PingRequest<Body extends string | Uint8Array = string | Uint8Array> {
  /** The document id. */
  readonly identifier: string;
  readonly headers: Record<string, string>;
  /** JSON text, or after `asCompressedPayload` its gzip. */
  readonly payload: Body;
  readonly maxBodySize: number;
  /** Fires when the SDK gives up the attempt or shuts down. Pass it to `fetch`. QML has none. */
  readonly signal?: HostAbortSignal | undefined;
  /**
   * The same request gzipped, with `Content-Encoding` and `Content-Length`; unchanged if that fails.
   * @throws An error named `PingBodyOverflow` if the result is larger than `maxBodySize`.
   */
  asCompressedPayload(): PingRequest;
}

// The SDK's own code uses these, so that the enum is shipped only to those who import it.
export const RECOVERABLE_FAILURE: UploadResultStatus = 0;
export const UNRECOVERABLE_FAILURE: UploadResultStatus = 1;
export const ANSWERED: UploadResultStatus = 2;
export const INCAPABLE: UploadResultStatus = 3;

export interface UploadAnswer {
  readonly result: UploadResultStatus;
  /** The HTTP status. */
  readonly status?: number | undefined;
  /** The `Retry-After` header. */
  readonly retryAfter?: string | null | undefined;
  /** @internal Why there is no status, for the problem that is reported. */
  readonly cause?: unknown;
}

/** What sends pings: a platform's own uploader, or `config.httpClient`. */
export interface Transport {
  post(url: string, request: PingRequest): Promise<UploadAnswer>;
  /** Compared with a ping's `uploader_capabilities`. */
  readonly capabilities?: readonly string[] | undefined;
  /** @internal Serves `asCompressedPayload`. The platform's uploader is asked first. */
  compress?(request: PingRequest): PingRequest;
}

export const DEFAULT_UPLOAD_TIMEOUT_MS = 10_000;

/** A GET, or with `body` a POST, whose answer is read. Rejects on failure, timeout or too long an answer. */
export type Exchange = (
  url: string,
  headers: Record<string, string>,
  maxAnswerBytes: number,
  body?: Uint8Array,
) => Promise<[status: number, body: Uint8Array]>;
