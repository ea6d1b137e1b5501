// A gateway's key configurations, RFC 9458 section 3.
import { ByteReader } from "./bytes.js";

export interface KeyConfig {
  keyId: number;
  kemId: number;
  publicKey: Uint8Array;
  suites: [kdfId: number, aeadId: number][];
}

/** By KEM id: P-256 and X25519. */
const PUBLIC_KEY_BYTES: Record<number, number> = { 0x10: 65, 0x20: 32 };

/** Nothing for a KEM that we do not know, since the size of its key is then unknown too. */
function parseOne(bytes: Uint8Array): KeyConfig[] {
  const reader = new ByteReader(bytes);
  const keyId = reader.integer(1);
  const kemId = reader.integer(2);
  const keyBytes = PUBLIC_KEY_BYTES[kemId];
  if (!keyBytes) return [];
  const publicKey = reader.take(keyBytes);
  if (reader.integer(2) !== reader.remaining)
    throw new RangeError("The list of suites has the wrong length.");
  const suites: KeyConfig["suites"] = [];
  do suites.push([reader.integer(2), reader.integer(2)]);
  while (reader.remaining);
  return [{ keyId, kemId, publicKey, suites }];
}

function parseList(bytes: Uint8Array): KeyConfig[] {
  const reader = new ByteReader(bytes);
  const configs: KeyConfig[] = [];
  do configs.push(...parseOne(reader.take(reader.integer(2))));
  while (reader.remaining);
  return configs;
}

/**
 * Reads `application/ohttp-keys`, or one configuration without a length, as gateways older than the RFC
 * serve it.
 *
 * @throws A `RangeError` if any part is malformed.
 */
export function parseKeyConfigs(bytes: Uint8Array): KeyConfig[] {
  try {
    const bare = parseOne(bytes);
    if (bare.length) return bare;
  } catch {
    // Then it can only be a list.
  }
  return parseList(bytes);
}
