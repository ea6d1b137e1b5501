import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

export const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

/** Every file at or below `path`, sorted. Paths here are relative to the root. */
export function filesUnder(path) {
  const absolute = join(root, path);
  if (!existsSync(absolute)) return [];
  if (!statSync(absolute).isDirectory()) return [path];
  return readdirSync(absolute)
    .sort()
    .flatMap((name) => filesUnder(`${path}/${name}`));
}

export function read(path) {
  return readFileSync(join(root, path), "utf8");
}

export function write(path, content) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), content);
}

export function remove(path) {
  rmSync(join(root, path), { recursive: true, force: true });
}

/** Runs `work` unless `stamp` shows that it has already run on these very inputs. */
export async function unlessCurrent(stamp, inputs, work) {
  const hash = createHash("sha256");
  for (const file of inputs.flatMap(filesUnder)) hash.update(file).update(read(file));
  const digest = hash.digest("hex");
  if (existsSync(join(root, stamp)) && read(stamp) === digest) return;
  remove(stamp);
  await work();
  write(stamp, digest);
}

/** Runs a script from node_modules, and ends this process if it fails. */
export async function runTool(script, args) {
  const tool = spawn(process.execPath, [join(root, "node_modules", script), ...args], {
    cwd: root,
    stdio: "inherit",
  });
  const [code] = await once(tool, "exit");
  if (code !== 0) process.exit(code ?? 1);
}
