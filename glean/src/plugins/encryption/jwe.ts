import { calculateJwkThumbprint, CompactEncrypt, importJWK, type JWK } from "jose";

const KEY_AGREEMENT = "ECDH-ES";

/** `text` as a compact JWE for the holder of `jwk`'s private key. */
export async function encryptAsJwe(jwk: JWK, text: string): Promise<string> {
  const kid = await calculateJwkThumbprint(jwk);
  return new CompactEncrypt(new TextEncoder().encode(text))
    .setProtectedHeader({ kid, alg: KEY_AGREEMENT, enc: "A256GCM", typ: "JWE" })
    .encrypt(await importJWK(jwk, KEY_AGREEMENT));
}
