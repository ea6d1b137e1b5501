// What plugins share with core that belongs to no run: plain functions, limits, and the types of the data.
export { sanitizeApplicationId } from "../base/application-id.js";
export { monotonicMs, type SetTimer } from "../base/clock.js";
export { randomUuid } from "../base/ids.js";
export { isObject, type Json, type JsonObject, stringify } from "../base/json.js";
export { fitsBytes } from "../base/text.js";
export { afterActiveTime } from "../base/time-limit.js";
export { formatDatetime, NANOS_PER_MS, nanosPer } from "../base/time-unit.js";
export { truncate } from "../base/truncate.js";
export { SDK_VERSION } from "../base/version.js";
export { guard, guardHook } from "../context/guard.js";
export type { PingOptions } from "../context/ping-options.js";
export { isDeletionRequest } from "../context/pings.js";
export { report } from "../context/problems.js";
export type { RecordedEvent, Recording, Slot, Stamp } from "../context/recordings.js";
export { SECURE_ENDPOINT } from "../run/config.js";
export { MAX_LIST_ITEMS } from "../metrics/limits.js";
export type { PingPayload } from "../pings/payload.js";
export type { DiscardCause } from "../upload/outbox.js";
export { outcomeOf } from "../upload/outcome.js";
export { MAX_BODY_BYTES } from "../upload/request.js";
export { UploadResultStatus } from "../upload/result-status.js";
export {
  DEFAULT_UPLOAD_TIMEOUT_MS,
  type Exchange,
  type PingRequest,
  type Transport,
  type UploadAnswer,
} from "../upload/transport.js";
