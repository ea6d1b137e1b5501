import { execSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { root } from "./requirements.js";

/** npm's cache keeps each tarball under its digest. */
function cachedTarball(cache, algorithm, digest) {
  const folders = [algorithm, digest.slice(0, 2), digest.slice(2, 4), digest.slice(4)];
  const file = join(cache, "_cacache/content-v2", ...folders);
  return existsSync(file) ? readFileSync(file) : undefined;
}

function describePackage(locked, name, url) {
  const versions = {};
  for (const [path, entry] of Object.entries(locked)) {
    if (!path || (entry.name ?? path.split("node_modules/").pop()) !== name) continue;
    const [algorithm, digest] = entry.integrity.split("-");
    const tarball = `${url}/-/${algorithm}/${Buffer.from(digest, "base64").toString("hex")}.tgz`;
    versions[entry.version] = { ...entry, name, dist: { integrity: entry.integrity, tarball } };
  }
  const [latest] = Object.keys(versions);
  return latest && JSON.stringify({ name, versions, "dist-tags": { latest } });
}

/** A loopback registry, for the current test, of the packages that set-up has put in npm's cache. */
export async function startRegistry() {
  const locked = JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8")).packages;
  const cache = execSync("npm config get cache", { encoding: "utf8" }).trim();
  const server = createServer((request, response) => {
    const [, algorithm, digest] = /^\/-\/(\w+)\/(\w+)\.tgz$/.exec(request.url) ?? [];
    const body = digest
      ? cachedTarball(cache, algorithm, digest)
      : describePackage(locked, decodeURIComponent(request.url.slice(1)), url);
    response.writeHead(body ? 200 : 404, { "Cache-Control": "no-store" });
    response.end(body ?? '{ "error": "not in npm\'s cache: run npm ci" }');
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => server.close().closeAllConnections());
  return url;
}
