import { execFileSync } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";

const CERTIFICATE_REQUEST =
  "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1";

const scratchFolders = [];
process.once("exit", () =>
  scratchFolders.forEach((folder) => rmSync(folder, { recursive: true, force: true })),
);

/** A folder that is removed when the benchmark ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "glean-bench-"));
  scratchFolders.push(folder);
  return folder;
}

/**
 * A loopback server for what every contender sends. It speaks HTTPS because Glean.js refuses anything else.
 * `serve(request, response)` answers GET requests.
 */
export async function startReceiver(serve) {
  const folder = scratchFolder();
  const [keyFile, certificateFile] = [join(folder, "key.pem"), join(folder, "certificate.pem")];
  execFileSync("openssl", [...CERTIFICATE_REQUEST.split(" "), "-keyout", keyFile, "-out", certificateFile], {
    stdio: "pipe",
  });

  const arrivals = new EventEmitter();
  /** By URL, as a resent ping counts once. */
  const received = new Map();
  const server = createServer(
    { key: readFileSync(keyFile), cert: readFileSync(certificateFile) },
    (request, response) => {
      if (request.method === "GET") return serve(request, response);
      const chunks = [];
      request.on("data", (chunk) => chunks.push(chunk));
      request.on("end", () => {
        received.set(request.url, { bytes: Buffer.concat(chunks), atNanos: process.hrtime.bigint() });
        response.end();
        arrivals.emit("arrival");
      });
    },
  );
  await once(server.listen(0, "127.0.0.1"), "listening");

  return {
    url: `https://127.0.0.1:${server.address().port}`,
    certificateFile,
    /** Waits for `count` bodies whose URL holds `tag`. They are unpacked only on demand, off the clock. */
    async take(tag, count = 1) {
      const signal = AbortSignal.timeout(120_000);
      const matching = () => [...received].filter(([url]) => url.includes(tag));
      while (matching().length < count) await once(arrivals, "arrival", { signal });
      return matching().map(([url, { bytes, atNanos }]) => {
        received.delete(url);
        return { atNanos, json: () => JSON.parse(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes) };
      });
    },
    close: () => server.close().closeAllConnections(),
  };
}
