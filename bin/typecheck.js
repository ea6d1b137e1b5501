// Checks the source twice: as a whole, and `core` alone without any host's types.
import { runTool } from "./build/tools.js";

for (const project of ["tsconfig.json", "glean/src/core/tsconfig.json"]) {
  await runTool("typescript/bin/tsc", ["-p", project]);
}
