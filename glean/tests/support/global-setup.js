import { execFileSync } from "node:child_process";

/** The Node sample's own test imports its generated code. */
export default function compileNodeSample() {
  const inputs = ["samples/node/metrics.yaml", "samples/node/pings.yaml"];
  const args = [
    "dist/cli/glean.cjs",
    "translate",
    ...inputs,
    "-f",
    "javascript",
    "-o",
    "samples/node/generated",
  ];
  execFileSync(process.execPath, args, { stdio: "inherit" });
}
