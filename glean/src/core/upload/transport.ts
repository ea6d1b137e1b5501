/** One attempt's request, as an uploader is given it. */
export interface PingRequest<Body extends string | Uint8Array = string | Uint8Array> {
  /** The document id. */
  readonly identifier: string;
  readonly headers: Record<string, string>;
  /** JSON text, or after `asCompressedPayload` its gzip. */
  readonly payload: Body;
  readonly maxBodySize: number;
  /**
   * The same request gzipped, with `Content-Encoding` and `Content-Length`; unchanged if that fails.
   * @throws An error named `PingBodyOverflow` if the result is larger than `maxBodySize`.
   */
  asCompressedPayload(): PingRequest;
}

export enum UploadResultStatus {
  /** No answer came. The ping is tried again. */
  RecoverableFailure = 0,
  /** The ping can never be sent, and is dropped. */
  UnrecoverableFailure = 1,
  /** An HTTP answer came, whatever its status. */
  Success = 2,
  /** The uploader lacks a capability that the ping needs. The ping is dropped. */
  Incapable = 3,
  /** The uploader is shutting down. The ping is kept. */
  Done = 4,
}

export interface UploadAnswer {
  readonly result: UploadResultStatus;
  /** The HTTP status. */
  readonly status?: number;
  /** The `Retry-After` header. */
  readonly retryAfter?: string | null;
}

/** What sends pings: a platform's own uploader, or `config.httpClient`. */
export interface Transport {
  post(url: string, request: PingRequest): Promise<UploadAnswer>;
  /** Compared with a ping's `uploader_capabilities`. */
  readonly capabilities?: readonly string[];
  /** @internal Serves `asCompressedPayload`. The platform's uploader is asked first. */
  compress?(request: PingRequest): PingRequest;
}

export const DEFAULT_UPLOAD_TIMEOUT_MS = 10_000;
