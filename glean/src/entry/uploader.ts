export { DEFAULT_UPLOAD_TIMEOUT_MS, type PingRequest } from "../core/upload/transport.js";
export { UploadResultStatus } from "../core/upload/result-status.js";
export { Uploader as default, Uploader, UploadResult } from "../core/upload/uploader.js";
