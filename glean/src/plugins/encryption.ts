import {
  defineStoringPlugin,
  type Hooks,
  type Plugin,
  type DurableHost,
  replaceBody,
  type WaitingPing,
} from "../core/api/plugin.js";
import { fitsBytes, MAX_BODY_BYTES, stringify } from "../core/api/toolkit.js";
import { encryptAsJwe } from "./encryption/jwe.js";

/** The recipient's public key as a JWK, on a curve that ECDH-ES allows: P-256, P-384, P-521 or X25519. */
export interface PublicJwk {
  kty?: string | undefined;
  crv?: string | undefined;
  x?: string | undefined;
  y?: string | undefined;
  kid?: string | undefined;
  alg?: string | undefined;
  use?: string | undefined;
}

/** No uploader has this capability, so a ping that still needs it is never sent, with or without the plugin. */
const UNSEALED = "awaits-encryption";
const SEALED_MARK = ".jwe";

const JWE_FRAME_BYTES = 2_048;
/** Base64 takes four bytes for three, and ciphertext does not compress. */
const MAX_PLAINTEXT_BYTES = ((MAX_BODY_BYTES - JWE_FRAME_BYTES) / 4) * 3;

function sealPings(host: DurableHost, jwk: PublicJwk): Hooks {
  const { bodies, outbox } = host;
  const sealing = new WeakMap<WaitingPing, Promise<void>>();

  const isSealed = (ping: WaitingPing): boolean => ping.key.endsWith(SEALED_MARK);

  const inTask = (task: () => void): Promise<void> =>
    new Promise((resolve) => host.queue(() => (resolve(), task())));

  /** Leaves a ping whose body is gone or damaged as it is: the upload attempt then drops it. */
  async function seal(ping: WaitingPing): Promise<void> {
    // Another body has another key.
    const revision = ping.key;
    const plain = bodies.get(ping);
    if (plain === null) throw new Error("Storage cannot be read.");
    if (!plain) return;
    const sealed = stringify({ payload: await encryptAsJwe(jwk, plain) });
    await inTask(() => {
      // Meanwhile an opt-out or the quota may have deleted the ping.
      if (!outbox.pings.has(ping) || !bodies.get(ping) || ping.key !== revision) return;
      ping.needs = ping.needs.filter((need) => need !== UNSEALED);
      replaceBody(host, ping, sealed, SEALED_MARK);
    });
    // Or a withdrawal of consent may have given it another body.
    if (ping.key !== revision && !isSealed(ping)) await seal(ping);
  }

  function whenSealed(ping: WaitingPing): Promise<void> | undefined {
    if (isSealed(ping)) return undefined;
    if (!ping.needs.includes(UNSEALED)) ping.needs = [...ping.needs, UNSEALED];
    if (!sealing.has(ping)) {
      const sealed = seal(ping).catch((error: unknown) => {
        sealing.delete(ping);
        throw new Error(`encrypting failed: ${error}`);
      });
      sealing.set(ping, sealed);
    }
    return sealing.get(ping);
  }

  /** At once, so that plain text does not lie in storage while uploads have to wait. A failure shows at the upload. */
  const sealNow = (ping: WaitingPing): void => void whenSealed(ping)?.catch(() => {});

  return {
    fits: (body) => fitsBytes(body, MAX_PLAINTEXT_BYTES),
    starting: () => outbox.pings.forEach(sealNow),
    submitted: sealNow,
    beforeUpload: whenSealed,
  };
}

/**
 * Sends each ping as `{ "payload": "<JWE>" }`, which only the holder of the private key can read.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [new PingEncryptionPlugin(jwk)] });
 */
export default class PingEncryptionPlugin implements Plugin {
  readonly name = "pingEncryptionPlugin";

  constructor(jwk: PublicJwk) {
    Object.assign(
      this,
      defineStoringPlugin(this.name, (host) => sealPings(host, jwk), true),
    );
  }
}
