import { configDefaults, defineConfig } from "vitest/config";
import { SlowFirst } from "./glean/tests/support/slow-first.js";

export default defineConfig({
  test: {
    include: ["glean/tests/**/*.test.{js,ts}", "samples/**/*.test.{js,ts}"],
    exclude: [...configDefaults.exclude, "glean/tests/hosts/**"],
    globalSetup: "glean/tests/support/global-setup.js",
    // Tests start real processes and browsers, on machines with as few as two cores.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    sequence: { sequencer: SlowFirst },
    // Node loads the built package itself, as it does for users.
    server: { deps: { external: [/\/dist\//] } },
  },
});
