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
