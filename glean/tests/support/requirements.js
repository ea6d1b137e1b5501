import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, test } from "vitest";

export const root = fileURLToPath(new URL("../../..", import.meta.url));

/** The built `glean` command, to run with `process.execPath`. */
export const gleanCommand = join(root, "dist/cli/glean.cjs");

/** A path in the public reference data (schemas, vectors, corpus) that is kept beside the checkout. */
export const sharedPath = (...parts) => join(root, "../shared", ...parts);

/** A suite that needs something this machine may lack: skipped by name without it, failed under CI. */
export function describeIf(available, missing, title, body) {
  if (available) return describe(title, body);
  if (!process.env.CI) {
    console.warn(`Skipped "${title}": ${missing}`);
    return test.skip(`${title} (${missing})`, () => {});
  }
  test(title, () => {
    throw new Error(missing);
  });
}

export function describeWithShared(title, body) {
  describeIf(existsSync(sharedPath("corpus")), "the reference data in ../shared is absent", title, body);
}
