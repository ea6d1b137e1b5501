import { readFileSync } from "node:fs";
import fc from "fast-check";
import { CipherSuite, AEAD_AES_256_GCM, KDF_HKDF_SHA256, KEM_DHKEM_P256_HKDF_SHA256 } from "hpke";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { decodeMessage, encodeRequest } from "../../src/plugins/ohttp/binary-http.js";
import { chooseSealer } from "../../src/plugins/ohttp/encapsulation.js";
import { parseKeyConfigs } from "../../src/plugins/ohttp/key-config.js";
import { describeWithShared, sharedPath } from "../support/requirements.js";

const SEEDED = { seed: 9458, numRuns: 300 };
const fromHex = (text) => new Uint8Array(Buffer.from(text, "hex"));
const toHex = (bytes) => Buffer.from(bytes).toString("hex");
const vectors = (name) => JSON.parse(readFileSync(sharedPath("vectors", name), "utf8"));
const withLength = (bytes) => [bytes.length >> 8, bytes.length & 0xff, ...bytes];

/** The result, or nothing for a refusal. Any other exception is a fault of the parser. */
function tryParsing(parse, bytes) {
  try {
    return parse(Uint8Array.from(bytes));
  } catch (error) {
    if (!(error instanceof RangeError) || !error.message.endsWith(".")) throw error;
  }
}

describeWithShared("the RFCs' examples", () => {
  test("RFC 9292: each message is decoded, and the known-length request is encoded byte for byte", () => {
    const { cases } = vectors("bhttp-rfc9292.json");
    const inBytes = (message) => ({ ...message, content: new TextEncoder().encode(message.content) });
    for (const { hex, message } of cases) expect(decodeMessage(fromHex(hex))).toEqual(inBytes(message));
    expect(toHex(encodeRequest(inBytes(cases[0].message)))).toBe(cases[0].hex);
  });

  test("RFC 9292: a message may be cut only between its last sections", () => {
    const { hex } = vectors("bhttp-rfc9292.json").cases.find(({ name }) => name.endsWith("with a trailer"));
    const bytes = fromHex(hex);
    const accepted = [...bytes.keys()].filter((length) =>
      tryParsing(decodeMessage, bytes.subarray(0, length)),
    );
    expect(accepted).toEqual([3, 4, 34]);
  });

  test("RFC 9458: the request is sealed byte for byte, and only the true response opens", async () => {
    const vector = vectors("ohttp-rfc9458.json");
    const [d, x] = [vector.client_ephemeral_secret_key, vector.client_ephemeral_public_key].map((hex) =>
      Buffer.from(hex, "hex").toString("base64url"),
    );
    const importKey = (parts, uses) =>
      crypto.subtle.importKey("jwk", { kty: "OKP", crv: "X25519", ...parts }, "X25519", true, uses);
    const pair = {
      privateKey: await importKey({ d, x }, ["deriveBits"]),
      publicKey: await importKey({ x }, []),
    };
    const fixedEphemeralKey = vi.spyOn(crypto.subtle, "generateKey").mockResolvedValue(pair);
    onTestFinished(() => fixedEphemeralKey.mockRestore());

    const configs = parseKeyConfigs(fromHex(vector.key_config));
    expect(configs).toEqual([
      {
        keyId: 1,
        kemId: 32,
        publicKey: fromHex(vector.gateway_public_key),
        suites: vector.key_config_suites,
      },
    ]);
    const sealed = await (await chooseSealer(configs))(fromHex(vector.request_bhttp));
    expect(toHex(sealed.bytes)).toBe(vector.encapsulated_request);

    const response = fromHex(vector.encapsulated_response);
    expect(toHex(await sealed.openResponse(response))).toBe(vector.response_bhttp);
    for (const at of response.keys()) {
      await expect(sealed.openResponse(response.with(at, response[at] ^ 1))).rejects.toThrow();
      await expect(sealed.openResponse(response.subarray(0, at))).rejects.toThrow();
    }
  });
});

describe("binary HTTP", () => {
  const fields = fc.array(
    fc.tuple(fc.stringMatching(/^[a-z-]{1,70}$/), fc.string({ maxLength: 80, size: "max" })),
  );
  const requests = fc.record(
    {
      method: fc.string(),
      scheme: fc.string(),
      authority: fc.string(),
      path: fc.string(),
      headers: fields,
      content: fc.constantFrom(0, 1, 63, 64, 16_383, 16_384).map((length) => new Uint8Array(length).fill(7)),
      trailers: fields,
    },
    { noNullPrototype: true },
  );
  const comparable = (message) => message && { ...message, content: toHex(message.content) };

  test("a request is decoded as it was encoded, and a cut one is refused or lacks whole sections", () => {
    const property = fc.property(requests, fc.nat(), (request, position) => {
      const bytes = encodeRequest(request);
      const whole = comparable(request);
      expect(comparable(decodeMessage(bytes))).toEqual(whole);
      expect([
        undefined,
        { ...whole, trailers: [] },
        { ...whole, trailers: [], content: "" },
        { ...whole, trailers: [], content: "", headers: [] },
      ]).toContainEqual(comparable(tryParsing(decodeMessage, bytes.subarray(0, position % bytes.length))));
    });
    fc.assert(property, SEEDED);
  });

  test("random bytes are refused, or give a message no larger than they are", () => {
    const starts = fc.constantFrom([], [0], [2], [1, 0x40, 0xc8], [3, 0x40, 0xc8], [3, 0x40, 0x66]);
    const bytes = fc.array(fc.oneof(fc.nat(4), fc.nat(255)), { maxLength: 40 });
    const property = fc.property(starts, bytes, (start, rest) => {
      const message = tryParsing(decodeMessage, [...start, ...rest]);
      expect(message?.content.length ?? 0).toBeLessThanOrEqual(rest.length);
    });
    fc.assert(property, { ...SEEDED, numRuns: 5_000 });
  });
});

describe("key configurations", () => {
  const configs = fc.record(
    {
      keyId: fc.nat(255),
      kemId: fc.constant(0x20),
      publicKey: fc.uint8Array({ minLength: 32, maxLength: 32 }),
      suites: fc.array(fc.tuple(fc.nat(255), fc.nat(255)), { minLength: 1 }),
    },
    { noNullPrototype: true },
  );
  const encode = ({ keyId, kemId, publicKey, suites }) => [
    ...[keyId, 0, kemId, ...publicKey],
    ...withLength(suites.flat().flatMap((id) => [0, id])),
  ];

  test("both forms are read, and a list that is cut within a configuration is refused whole", () => {
    const property = fc.property(fc.array(configs, { minLength: 1 }), fc.nat(), (list, position) => {
      const parts = list.map((config) => withLength(encode(config)));
      expect(tryParsing(parseKeyConfigs, encode(list[0]))).toEqual([list[0]]);
      expect(tryParsing(parseKeyConfigs, parts.flat())).toEqual(list);
      const last = parts.pop();
      const cut = last.slice(0, 1 + (position % (last.length - 1)));
      expect(tryParsing(parseKeyConfigs, [...parts.flat(), ...cut])).toBeUndefined();
    });
    fc.assert(property, SEEDED);
  });

  test("damaged and random bytes are refused, or give keys of the right size", () => {
    const damaged = fc
      .tuple(configs, fc.nat(44), fc.nat(255))
      .map(([config, at, byte]) => withLength(encode(config)).with(at % 43, byte));
    const property = fc.property(
      fc.oneof(damaged, fc.uint8Array({ maxLength: 90, size: "max" })),
      (bytes) => {
        for (const { kemId, publicKey } of tryParsing(parseKeyConfigs, bytes) ?? []) {
          expect(publicKey).toHaveLength({ 0x10: 65, 0x20: 32 }[kemId]);
        }
      },
    );
    fc.assert(property, { ...SEEDED, numRuns: 2_000 });
  });

  test("keys of an unknown kind or without a usable suite are passed over", async () => {
    const suite = new CipherSuite(KEM_DHKEM_P256_HKDF_SHA256, KDF_HKDF_SHA256, AEAD_AES_256_GCM);
    const pair = await suite.GenerateKeyPair(true);
    const publicKey = await suite.SerializePublicKey(pair.publicKey);
    const list = [
      { keyId: 1, kemId: 0x41, publicKey: [1, 2, 3], suites: [[1, 1]] },
      { keyId: 2, kemId: 0x10, publicKey, suites: [[1, 3]] },
      { keyId: 3, kemId: 0x10, publicKey, suites: [[1, 2]] },
    ].flatMap((config) => withLength(encode(config)));
    const { bytes } = await (await chooseSealer(parseKeyConfigs(Uint8Array.from(list))))(fromHex("abcd"));

    expect(toHex(bytes.subarray(0, 7))).toBe("03001000010002");
    const info = Uint8Array.from([...Buffer.from("message/bhttp request\0"), ...bytes.subarray(0, 7)]);
    expect(toHex(await suite.Open(pair, bytes.slice(7, 72), bytes.slice(72), { info }))).toBe("abcd");
  });
});
