// Runs the built command with this script's arguments, then saves the bytecode of all that ran.
const { mkdirSync, writeFileSync } = require("node:fs");
const { dirname } = require("node:path");
const { scripts } = require("../../dist/cli/glean.cjs");

process.on("exit", () => {
  for (const [file, script] of scripts) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, script.createCachedData());
  }
});
