import { defineConfig } from "vitest/config";
import everyday from "./vitest.config.js";

const { maxWorkers, sequence, server } = everyday.test;

export default defineConfig({
  test: {
    include: ["glean/tests/hosts/**/*.test.{js,ts}"],
    // A `beforeAll` may have to download its host.
    hookTimeout: 600_000,
    // ClickHouse takes a while to plan each statement.
    testTimeout: 180_000,
    maxWorkers,
    sequence,
    server,
  },
});
