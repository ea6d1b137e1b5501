// A relay and a gateway on loopback. The gateway's cryptography is Node's own rather than the plugin's
// library, so that the two sides check each other.
import * as crypto from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { decodeMessage } from "../../src/plugins/ohttp/binary-http.js";

const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const hmac = (key, ...parts) =>
  crypto
    .createHmac("sha256", key)
    .update(bytes(...parts))
    .digest();
const expand = (secret, info, length) => hmac(secret, info, [1]).subarray(0, length);
const labeledExtract = (suite, salt, label, input) => hmac(salt, "HPKE-v1", suite, label, input);
const labeledExpand = (suite, secret, label, info, length) =>
  expand(secret, bytes([0, length], "HPKE-v1", suite, label, info), length);

/** X25519, HKDF-SHA256 and AES-128-GCM. */
function createKey(id) {
  const pair = crypto.generateKeyPairSync("x25519");
  const publicBytes = Buffer.from(pair.publicKey.export({ format: "jwk" }).x, "base64url");

  function open(request) {
    const [header, enc] = [request.subarray(0, 7), request.subarray(7, 39)];
    const jwk = { kty: "OKP", crv: "X25519", x: enc.toString("base64url") };
    const publicKey = crypto.createPublicKey({ format: "jwk", key: jwk });
    const kem = bytes("KEM", [0, 0x20]);
    const agreed = labeledExtract(kem, "", "eae_prk", crypto.diffieHellman({ ...pair, publicKey }));
    const shared = labeledExpand(kem, agreed, "shared_secret", bytes(enc, publicBytes), 32);
    const suite = bytes("HPKE", header.subarray(1));
    const info = labeledExtract(suite, "", "info_hash", bytes("message/bhttp request\0", header));
    const schedule = bytes([0], labeledExtract(suite, "", "psk_id_hash", ""), info);
    const derive = (label, length) =>
      labeledExpand(suite, labeledExtract(suite, shared, "secret", ""), label, schedule, length);

    const decipher = crypto.createDecipheriv("aes-128-gcm", derive("key", 16), derive("base_nonce", 12));
    decipher.setAuthTag(request.subarray(-16));
    const message = bytes(decipher.update(request.subarray(39, -16)), decipher.final());

    function seal(response) {
      const nonce = crypto.randomBytes(16);
      const exported = labeledExpand(suite, derive("exp", 32), "sec", "message/bhttp response", 16);
      const secret = hmac(bytes(enc, nonce), exported);
      const cipher = crypto.createCipheriv(
        "aes-128-gcm",
        expand(secret, "key", 16),
        expand(secret, "nonce", 12),
      );
      return bytes(nonce, cipher.update(response), cipher.final(), cipher.getAuthTag());
    }
    return { message: decodeMessage(message), seal };
  }
  // ChaCha20-Poly1305 is listed first, so that the client has to choose.
  return { id, open, config: bytes([id, 0, 0x20], publicBytes, [0, 8, 0, 1, 0, 3, 0, 1, 0, 1]) };
}

/** `answer(request, body)` gives a status and a body, or nothing to leave the request hanging. */
async function listen(answer) {
  const server = createServer(async (request, response) => {
    const cors = { "Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "*" };
    if (request.method === "OPTIONS") return response.writeHead(204, cors).end();
    const [status, body] = (await answer(request, await buffer(request))) ?? [];
    if (status) response.writeHead(status, cors).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Set `relayAnswer` or `keysAnswer` to a function to replace what that server says. */
export async function startOhttpServers(target) {
  let key = createKey(1);
  const servers = {
    relayed: [],
    opened: [],
    keyRequests: [],
    rotateKey: () => (key = createKey(key.id + 1)),
  };

  const gatewayUrl = await listen(async (request, body) => {
    if (request.method === "GET") {
      servers.keyRequests.push(request.headers);
      const usual = [200, bytes([0, key.config.length], key.config)];
      return servers.keysAnswer ? servers.keysAnswer(usual) : usual;
    }
    if (body[0] !== key.id) return [422];
    const { message, seal } = key.open(body);
    servers.opened.push(message);
    const headers = { ...Object.fromEntries(message.headers), "x-via": "gateway" };
    const { status } = await fetch(target.url + message.path, {
      method: "POST",
      headers,
      body: message.content,
    });
    return [200, seal(bytes([1, 0x40 | (status >> 8), status & 0xff]))];
  });
  const relayUrl = await listen(async ({ url, headers }, body) => {
    servers.relayed.push({ url, headers, body });
    if (servers.relayAnswer) return servers.relayAnswer();
    const response = await fetch(gatewayUrl, { method: "POST", body });
    return [response.status, Buffer.from(await response.arrayBuffer())];
  });
  return Object.assign(servers, { options: { relayUrl, keyConfigUrl: `${gatewayUrl}/keys` } });
}
