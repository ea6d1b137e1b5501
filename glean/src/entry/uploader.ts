export { DEFAULT_UPLOAD_TIMEOUT_MS, type PingRequest, UploadResultStatus } from "../core/upload/transport.js";
export { Uploader as default, Uploader, UploadResult } from "../core/upload/uploader.js";
