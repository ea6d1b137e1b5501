import {
  type Exchange,
  type PingRequest,
  type Transport,
  type UploadAnswer,
  UploadResultStatus,
} from "../../core/api/toolkit.js";
import { type BinaryResponse, decodeMessage, encodeRequest } from "./binary-http.js";
import { chooseSealer, type Sealer } from "./encapsulation.js";
import { parseKeyConfigs } from "./key-config.js";

export const OHTTP = "ohttp";

const MAX_ANSWER_BYTES = 65_536;
/** How gateways say that they cannot open a request, which is what a rotated key looks like. */
const KEY_REFUSALS = [400, 401, 422];

const TRY_LATER: UploadAnswer = { result: UploadResultStatus.RecoverableFailure };

/** Whether the body that an attempt has read may still be sent. */
export type DueCheck = () => Promise<boolean>;

/** Makes the transport of one attempt. `watchBody` is called as it is given the body. */
export type RelayTransport = (watchBody: () => DueCheck) => Transport;

/** The request as it would have gone to the server directly. */
async function encodePing(url: string, request: PingRequest): Promise<Uint8Array> {
  const headers = { ...request.headers };
  let content = request.payload;
  if (typeof content === "string" && typeof CompressionStream === "function") {
    const gzipped = new Blob([content]).stream().pipeThrough(new CompressionStream("gzip"));
    content = new Uint8Array(await new Response(gzipped).arrayBuffer());
    headers["Content-Encoding"] = "gzip";
  } else if (typeof content === "string") content = new TextEncoder().encode(content);
  headers["Content-Length"] = `${content.length}`;

  // `serverEndpoint` may be a path on a site's own origin, or absent where the gateway knows the target.
  const target =
    url.startsWith("/") && typeof location !== "object" ? undefined : new URL(url, globalThis.location?.href);
  return encodeRequest({
    method: "POST",
    scheme: target?.protocol.slice(0, -1) ?? "https",
    authority: target?.host ?? "",
    path: target?.pathname ?? url,
    headers: Object.entries(headers),
    content,
    trailers: [],
  });
}

/** Whatever goes wrong on the way keeps the ping for later. Only a refusal by the relay or server drops it. */
export function connectRelay(relayUrl: string, keyConfigUrl: string, exchange: Exchange): RelayTransport {
  let knownKey: Promise<Sealer> | undefined;

  async function fetchKey(): Promise<Sealer> {
    const [status, body] = await exchange(
      keyConfigUrl,
      { Accept: "application/ohttp-keys" },
      MAX_ANSWER_BYTES,
    );
    if (status !== 200) throw new Error(`keyConfigUrl answered ${status}.`);
    return chooseSealer(parseKeyConfigs(body));
  }

  /** Nothing if the gateway refused the key. */
  async function relay(message: Uint8Array, isStillDue: DueCheck): Promise<UploadAnswer | undefined> {
    const seal = await (knownKey ??= fetchKey());
    const sealed = await seal(message);
    // The user may have opted out or withdrawn consent while the key was fetched.
    if (!(await isStillDue())) return TRY_LATER;
    const headers = { "Content-Type": "message/ohttp-req" };
    const [status, body] = await exchange(relayUrl, headers, MAX_ANSWER_BYTES, sealed.bytes);
    if (status !== 200) {
      knownKey = undefined;
      if (KEY_REFUSALS.includes(status)) return undefined;
      // Only the server, inside the sealed answer, can say that the ping was delivered.
      return status < 300 ? TRY_LATER : { result: UploadResultStatus.Success, status };
    }
    const inner = decodeMessage(await sealed.openResponse(body)) as Partial<BinaryResponse>;
    const retryAfter = inner.headers?.find(([name]) => name === "retry-after")?.[1];
    return { result: UploadResultStatus.Success, status: inner.status, retryAfter };
  }

  return (watchBody) => ({
    capabilities: [OHTTP],
    async post(url, request) {
      const isStillDue = watchBody();
      const compressed = request.asCompressedPayload();
      try {
        const message = await encodePing(url, compressed);
        const answer = (await relay(message, isStillDue)) ?? (await relay(message, isStillDue));
        if (!answer) throw new Error("The gateway refuses the key that keyConfigUrl serves.");
        return answer;
      } catch (error) {
        knownKey = undefined;
        return { ...TRY_LATER, cause: error };
      }
    },
  });
}
