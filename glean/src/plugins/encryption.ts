import { calculateJwkThumbprint, CompactEncrypt, importJWK } from "jose";
import { log } from "../core/ambient.js";
import { dispatchFor } from "../core/dispatcher.js";
import { fitsBytes } from "../core/metrics/truncate.js";
import type { Plugin } from "../core/plugin.js";
import type { Run } from "../core/run.js";
import { exists, read } from "../core/storage/access.js";
import { checksum } from "../core/storage/lines.js";
import type { PendingPing } from "../core/storage/store.js";
import { pendingPings } from "../core/upload/outbox.js";
import { MAX_BODY_BYTES } from "../core/upload/request.js";
import { replaceBody } from "./common/replace-body.js";

/** The recipient's public key as a JWK, on a curve that ECDH-ES allows: P-256, P-384, P-521 or X25519. */
export interface PublicJwk {
  kty?: string;
  crv?: string;
  x?: string;
  y?: string;
  kid?: string;
  alg?: string;
  use?: string;
}

const KEY_AGREEMENT = "ECDH-ES";

/** No uploader has this capability, so a ping that still needs it is never sent, with or without the plugin. */
const UNSEALED = "awaits-encryption";
const SEALED_KEY_SUFFIX = ".jwe";

const JWE_FRAME_BYTES = 2_048;
/** Base64 takes four bytes for three, and ciphertext does not compress. */
const MAX_PLAINTEXT_BYTES = ((MAX_BODY_BYTES - JWE_FRAME_BYTES) / 4) * 3;

const isSealed = (ping: PendingPing): boolean => ping.key.endsWith(SEALED_KEY_SUFFIX);

async function encrypt(jwk: PublicJwk, text: string): Promise<string> {
  const kid = await calculateJwkThumbprint(jwk);
  const payload = await new CompactEncrypt(new TextEncoder().encode(text))
    .setProtectedHeader({ kid, alg: KEY_AGREEMENT, enc: "A256GCM", typ: "JWE" })
    .encrypt(await importJWK(jwk, KEY_AGREEMENT));
  return JSON.stringify({ payload });
}

const inTask = (run: Run, task: () => void): Promise<void> =>
  new Promise((resolve) => dispatchFor(run, () => (resolve(), task())));

/** Leaves a ping whose body is gone or damaged as it is: the upload attempt then drops it. */
async function seal(run: Run, ping: PendingPing, jwk: PublicJwk): Promise<void> {
  const { key } = ping;
  const plain = read(run, key);
  if (plain === null) throw new Error("Storage cannot be read.");
  if (plain === undefined || checksum(plain) !== ping.checksum) return;
  const sealed = await encrypt(jwk, plain);
  await inTask(run, () => {
    // Meanwhile an opt-out or the quota may have deleted the ping.
    if (!run.journals.ping.store.outbox.has(ping.id) || !exists(run, key)) return;
    ping.needs = ping.needs.filter((need) => need !== UNSEALED);
    replaceBody(run, ping, sealed, SEALED_KEY_SUFFIX);
  });
  // Or a withdrawal of consent may have given it another body.
  if (ping.key !== key && !isSealed(ping)) await seal(run, ping, jwk);
}

/**
 * Sends each ping as `{ "payload": "<JWE>" }`, which only the holder of the private key can read.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [new PingEncryptionPlugin(jwk)] });
 */
export default class PingEncryptionPlugin implements Plugin {
  readonly name = "pingEncryptionPlugin";
  private readonly sealing = new WeakMap<PendingPing, Promise<void>>();
  private hasWarned = false;

  constructor(private readonly jwk: PublicJwk) {}

  /** @internal */
  setUp(run: Run): void {
    run.fitsPlugins = (body) => fitsBytes(body, MAX_PLAINTEXT_BYTES);
  }

  /** @internal */
  starting(run: Run): void {
    for (const ping of pendingPings(run)) this.submitted(run, ping);
  }

  /** @internal Seals at once, so that plain text does not lie in storage while uploads have to wait. */
  submitted(run: Run, ping: PendingPing): void {
    this.beforeUpload(run, ping)?.catch(() => {});
  }

  /** @internal */
  beforeUpload(run: Run, ping: PendingPing): Promise<void> | undefined {
    if (isSealed(ping)) return undefined;
    if (!ping.needs.includes(UNSEALED)) ping.needs.push(UNSEALED);
    if (!this.sealing.has(ping)) {
      const sealed = seal(run, ping, this.jwk).catch((error: unknown) => {
        this.sealing.delete(ping);
        if (!this.hasWarned) log("error", "encryption", "Pings are kept, as encrypting failed:", error);
        this.hasWarned = true;
        throw error;
      });
      this.sealing.set(ping, sealed);
    }
    return this.sealing.get(ping);
  }
}
