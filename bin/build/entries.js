import { filesUnder, manifest } from "./tools.js";

/** The modules behind package.json's `exports`, as paths below glean/src without an extension. */
export function publicModules() {
  const sources = filesUnder("glean/src").map((file) => file.slice("glean/src/".length));
  return Object.values(manifest.exports)
    .filter((conditions) => conditions.import?.types)
    .flatMap(({ import: { types } }) => {
      const path = types.slice("./dist/esm/".length, -".d.ts".length);
      const pattern = new RegExp(`^${path.replace("*", "[^/]+")}\\.ts$`);
      return sources.filter((file) => pattern.test(file)).map((file) => file.slice(0, -".ts".length));
    });
}
