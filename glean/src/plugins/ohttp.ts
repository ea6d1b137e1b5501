import { log } from "../core/ambient.js";
import { SECURE_ENDPOINT } from "../core/config.js";
import { context } from "../core/context.js";
import type { JsonObject } from "../core/json.js";
import type { PingPayload } from "../core/pings/payload.js";
import type { Plugin } from "../core/plugin.js";
import type { Run } from "../core/run.js";
import { exists } from "../core/storage/access.js";
import { type Transport, UploadResultStatus } from "../core/upload/transport.js";
import { perRun } from "./common/per-run.js";
import { fetchExchange } from "./ohttp/fetch-exchange.js";
import { connectRelay, OHTTP, type RelayTransport } from "./ohttp/transport.js";

/** Both are `https:` URLs, or `http:` ones on loopback. */
export interface OhttpOptions {
  /** The relay, which sees the client's address but not the ping. */
  relayUrl: string;
  /** Where the gateway publishes its public key. */
  keyConfigUrl: string;
}

/** Keeps the pings for a run whose options are right. */
const UNCONFIGURED: Transport = {
  capabilities: [OHTTP],
  post: () => Promise.resolve({ result: UploadResultStatus.RecoverableFailure }),
};

function isUsable(name: string, url: unknown): boolean {
  const isSecure = typeof url === "string" && SECURE_ENDPOINT.test(url.split("?")[0]!);
  if (!isSecure) log("error", OHTTP, `${name} must be an https: URL, or http: on loopback.`);
  return isSecure;
}

function connect({ platform }: Run, options: OhttpOptions): RelayTransport {
  const usable = [isUsable("relayUrl", options?.relayUrl), isUsable("keyConfigUrl", options?.keyConfigUrl)];
  if (usable.includes(false)) return () => UNCONFIGURED;
  const exchange = platform.exchange ?? fetchExchange(platform.setTimer);
  return connectRelay(options.relayUrl, options.keyConfigUrl, exchange);
}

/** `glean translate` refuses such a ping, but other generators do not. */
function stripInfoSections(payload: PingPayload, pingName: string): void {
  if (!payload.client_info || !context.pings.get(pingName)?.uploaderCapabilities?.includes(OHTTP)) return;
  log("error", pingName, "An ohttp ping needs include_info_sections: false. The sections are left out.");
  delete payload.client_info;
  delete payload.ping_info;
  delete (payload.metrics?.string as JsonObject | undefined)?.["glean.client.annotation.experimentation_id"];
}

/**
 * Sends the pings that have `uploader_capabilities: [ohttp]` by Oblivious HTTP (RFC 9458), so that nobody
 * sees both the client's address and the ping. Other pings go directly.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [ohttp({ relayUrl, keyConfigUrl })] });
 */
export default function ohttp(options: OhttpOptions): Plugin {
  return perRun(OHTTP, (run) => {
    const transportFor = connect(run, options);
    return {
      afterCollection: stripInfoSections,
      uploaderFor: (_run, { needs, key }) =>
        needs.includes(OHTTP) ? transportFor(() => exists(run, key)) : undefined,
    };
  });
}
