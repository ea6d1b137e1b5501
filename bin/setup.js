// Installs and builds whatever is missing or out of date. It runs before anything is installed,
// so it may import Node's own modules only.
import { execSync } from "node:child_process";
import { root, unlessCurrent } from "./build/tools.js";

await unlessCurrent("node_modules/.installed", ["package-lock.json"], () => {
  execSync("npm ci --ignore-scripts --include=dev --no-audit --no-fund", { cwd: root, stdio: "inherit" });
});
await import("./build.js");
