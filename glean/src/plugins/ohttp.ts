import { definitionOf } from "../core/api/calls.js";
import { defineStoringPlugin, type Plugin, type DurableHost, type WaitingPing } from "../core/api/plugin.js";
import {
  type JsonObject,
  type PingPayload,
  report,
  SECURE_ENDPOINT,
  type Transport,
  UploadResultStatus,
} from "../core/api/toolkit.js";
import { fetchExchange } from "./common/fetch-exchange.js";
import { connectRelay, type DueCheck, OHTTP, type RelayTransport } from "./ohttp/transport.js";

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
  post: () =>
    Promise.resolve({ result: UploadResultStatus.RecoverableFailure, cause: "ohttp is not configured" }),
};

function isUsable(name: string, url: unknown): boolean {
  const isSecure = typeof url === "string" && SECURE_ENDPOINT.test(url.split("?")[0]!);
  if (!isSecure) report("invalid_config", OHTTP, `${name} must be an https: URL, or http: on loopback.`);
  return isSecure;
}

function connect(host: DurableHost, options: OhttpOptions): RelayTransport {
  const usable = [isUsable("relayUrl", options?.relayUrl), isUsable("keyConfigUrl", options?.keyConfigUrl)];
  if (usable.includes(false)) return () => UNCONFIGURED;
  const exchange = host.platform.exchange ?? fetchExchange(host.platform.setTimer);
  return connectRelay(options.relayUrl, options.keyConfigUrl, exchange);
}

/** The check is a task, because before one the run learns what other tabs and processes have been told. */
function watchBody(host: DurableHost, ping: WaitingPing): DueCheck {
  // Another body has another key.
  const { key } = ping;
  const isDue = (): boolean =>
    host.outbox.pings.has(ping) && ping.key === key && !!host.bodies.get(ping) && host.maySend(ping);
  return () => new Promise((resolve) => host.queue(() => resolve(isDue())));
}

/** `glean translate` refuses such a ping, but other generators do not. */
function stripInfoSections(payload: PingPayload, pingName: string): void {
  if (!payload.client_info || !definitionOf(pingName)?.uploaderCapabilities?.includes(OHTTP)) return;
  report(
    "invalid_config",
    pingName,
    "An ohttp ping needs include_info_sections: false. The sections are left out.",
  );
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
  return defineStoringPlugin(
    OHTTP,
    (host) => {
      const transportFor = connect(host, options);
      return {
        beforePing: stripInfoSections,
        beforeUpload(ping) {
          if (!ping.needs.includes(OHTTP)) return undefined;
          return transportFor(() => watchBody(host, ping));
        },
      };
    },
    true,
  );
}
