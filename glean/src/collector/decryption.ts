import { readFileSync } from "node:fs";
import { compactDecrypt, importJWK } from "jose";
import { Failure } from "./failure.js";
import { InvalidPing, Refusal } from "./refusal.js";

const ALGORITHM = "ECDH-ES";

/** Of all pings that are being decrypted at once. */
const MAX_WAITING_CHARACTERS = 32 * 1024 * 1024;

/** Reads a private JWK, and gives the function that opens pings encrypted to it. */
export async function loadDecryption(keyFile: string): Promise<(jwe: string) => Promise<Buffer>> {
  const key = await readPrivateKey(keyFile);
  let waitingCharacters = 0;
  return async (jwe) => {
    if (waitingCharacters >= MAX_WAITING_CHARACTERS)
      throw new Refusal(503, "Too many pings are waiting to be decrypted.");
    waitingCharacters += jwe.length;
    try {
      const { plaintext } = await compactDecrypt(jwe, key, { keyManagementAlgorithms: [ALGORITHM] });
      return Buffer.from(plaintext);
    } catch {
      throw new InvalidPing("The ping cannot be decrypted: it is damaged, or was encrypted for another key.");
    } finally {
      waitingCharacters -= jwe.length;
    }
  };
}

async function readPrivateKey(file: string): ReturnType<typeof importJWK> {
  try {
    const jwk = JSON.parse(new TextDecoder().decode(readFileSync(file)));
    if (!jwk?.d) throw new Error('it has no private part ("d")');
    return await importJWK(jwk, ALGORITHM);
  } catch (error) {
    // A syntax error's message would quote the secret.
    const cause = error instanceof SyntaxError ? "it is not JSON in UTF-8" : (error as Error).message;
    throw new Failure(`Cannot use ${file} as a private JWK: ${cause}.`);
  }
}
