// The named exports of every platform's entry. What an application does not import shakes out.
export { saveNow as persistPingLifetimeData } from "../batching.js";
export type { Configuration, RateLimit } from "../config.js";
export type { GleanApi } from "../glean-api.js";
export type { PingPayload } from "../pings/payload.js";
export type { Plugin } from "../plugin.js";
export { type PingRequest, UploadResultStatus } from "../upload/transport.js";
export * from "./attribution.js";
export * from "./event-listeners.js";
export * from "./experiments.js";
export * from "./general.js";
export * from "./server-knobs.js";
