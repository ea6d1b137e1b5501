// Sealing a request and opening its response, RFC 9458 section 4.
import {
  AEAD_AES_128_GCM,
  AEAD_AES_256_GCM,
  type AEADFactory,
  CipherSuite,
  concat,
  encode,
  KDF_HKDF_SHA256,
  KEM_DHKEM_P256_HKDF_SHA256,
  KEM_DHKEM_X25519_HKDF_SHA256,
} from "hpke";
import { ByteReader, encodeUint16 } from "./bytes.js";
import type { KeyConfig } from "./key-config.js";

const KEM_X25519 = 0x20;
const KDF_SHA256 = 1;
/** By AEAD id. Web Crypto has no ChaCha20-Poly1305. */
const AEADS: Record<number, AEADFactory> = { 1: AEAD_AES_128_GCM, 2: AEAD_AES_256_GCM };

export interface SealedRequest {
  readonly bytes: Uint8Array;
  /** Rejects unless the gateway made `response` for this very request. */
  openResponse(response: Uint8Array): Promise<Uint8Array>;
}

export type Sealer = (request: Uint8Array) => Promise<SealedRequest>;

async function createSealer({ keyId, kemId, publicKey }: KeyConfig, aeadId: number): Promise<Sealer> {
  const createAead = AEADS[aeadId]!;
  const createKem = kemId === KEM_X25519 ? KEM_DHKEM_X25519_HKDF_SHA256 : KEM_DHKEM_P256_HKDF_SHA256;
  const suite = new CipherSuite(createKem, KDF_HKDF_SHA256, createAead);
  const gatewayKey = await suite.DeserializePublicKey(publicKey);
  const header = concat(Uint8Array.of(keyId), ...[kemId, KDF_SHA256, aeadId].map(encodeUint16));
  const info = concat(encode("message/bhttp request\0"), header);

  return async (request) => {
    const { encapsulatedSecret, ctx } = await suite.SetupSender(gatewayKey, { info });
    return {
      bytes: concat(header, encapsulatedSecret, await ctx.Seal(request)),
      async openResponse(response) {
        const kdf = KDF_HKDF_SHA256();
        const aead = createAead();
        const length = Math.max(aead.Nk, aead.Nn);
        const reader = new ByteReader(response);
        const salt = concat(encapsulatedSecret, reader.take(length));
        const secret = await kdf.Extract(salt, await ctx.Export(encode("message/bhttp response"), length));
        const key = await kdf.Expand(secret, encode("key"), aead.Nk);
        const nonce = await kdf.Expand(secret, encode("nonce"), aead.Nn);
        return aead.Open(key, nonce, new Uint8Array(), reader.take(reader.remaining));
      },
    };
  };
}

/** Takes the first key and suite on offer that this host can use. */
export async function chooseSealer(configs: KeyConfig[]): Promise<Sealer> {
  let failure: unknown = new Error("The gateway offers no suite with HKDF-SHA256 and AES-GCM.");
  for (const config of configs) {
    const suite = config.suites.find(([kdfId, aeadId]) => kdfId === KDF_SHA256 && AEADS[aeadId]);
    try {
      if (suite) return await createSealer(config, suite[1]);
    } catch (error) {
      // An older browser has no X25519, and may still have the next key's curve.
      failure = error;
    }
  }
  throw failure;
}
