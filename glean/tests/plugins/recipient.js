import { compactDecrypt, exportJWK, generateKeyPair } from "jose";

/** The server's side of the encryption plugin: a public key, and what reads a sealed body. */
export async function createRecipient(crv = "P-256") {
  const { publicKey, privateKey } = await generateKeyPair("ECDH-ES", { crv });
  return {
    jwk: await exportJWK(publicKey),
    decrypt: async ({ payload }) =>
      JSON.parse(Buffer.from((await compactDecrypt(payload, privateKey)).plaintext)),
  };
}
