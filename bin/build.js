// Builds dist/. Usage: node bin/build.js [part...]. A part whose inputs have not changed is skipped.
import { unlessCurrent } from "./build/tools.js";

const SDK_SOURCES = ["core", "page", "platform", "entry", "plugins"].map((layer) => `glean/src/${layer}`);
const SHARED_INPUTS = ["package.json", "package-lock.json", "bin/build"];

/** Each part is the default export of `bin/build/<name>.js`; the values are its inputs. */
const PARTS = {
  sdk: SDK_SOURCES,
  script: SDK_SOURCES,
  tag: SDK_SOURCES,
  qml: SDK_SOURCES,
  cli: ["glean/src/cli", "glean/src/collector", "glean/src/core/metric-types.ts"],
  collector: ["glean/src/collector", "glean/src/core/metric-types.ts"],
  types: ["glean/src"],
};

const requested = process.argv.slice(2);
const unknown = requested.find((name) => !(name in PARTS));
if (unknown) {
  console.error(`No part is called "${unknown}". The parts are: ${Object.keys(PARTS).join(", ")}.`);
  process.exit(2);
}

await Promise.all(
  (requested.length ? requested : Object.keys(PARTS)).map((name) =>
    unlessCurrent(`dist/.built/${name}`, [...SHARED_INPUTS, ...PARTS[name]], async () => {
      const { default: build } = await import(`./build/${name}.js`);
      await build();
    }),
  ),
);
