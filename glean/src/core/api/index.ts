// The named exports of every platform's entry. What an application does not import shakes out.
export type { UploadStatus } from "../context/context.js";
export type { Problem, ProblemCode } from "../context/problems.js";
export type { Configuration } from "../run/config.js";
export type { Plugin, PluginEvent, UploadReport } from "../run/plugin.js";
export type { GleanApi } from "../run/glean-api.js";
export type { PingPayload } from "../pings/payload.js";
export { UploadResultStatus } from "../upload/result-status.js";
export type { RateLimit } from "../upload/schedule.js";
export type { PingRequest } from "../upload/transport.js";
export * from "./attribution.js";
export * from "./client-id.js";
export * from "./early-recordings.js";
export * from "./event-listeners.js";
export * from "./experiments.js";
export * from "./general.js";
export * from "./server-knobs.js";
export * from "./upload-status.js";
