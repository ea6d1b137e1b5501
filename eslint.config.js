import js from "@eslint/js";
import importX, { createNodeResolver } from "eslint-plugin-import-x";
import globals from "globals";
import tseslint from "typescript-eslint";
import noCycle from "./bin/no-cycle.js";

/** For each layer of glean/src, the layers that it may not import. */
const FORBIDDEN_LAYERS = {
  core: ["page", "platform", "entry", "plugins", "cli", "collector"],
  page: ["platform", "entry", "plugins", "cli", "collector"],
  platform: ["entry", "plugins", "cli", "collector"],
  plugins: ["platform", "entry", "cli", "collector"],
  entry: ["cli", "collector"],
  collector: ["cli", "page", "platform", "entry", "plugins"],
};

/** The folders of core, from the bottom. Each imports only from those before it, and `api` from all. */
const CORE_LAYERS = [
  ["base"],
  ["context"],
  ["metrics", "generated"],
  ["storage"],
  ["authority"],
  ["upload"],
  ["pings"],
  ["run"],
  ["link"],
];

/** All of core that a plugin may import, beside the SDK's own metrics and pings. */
const PLUGIN_API = ["calls", "consent", "notes", "plugin", "toolkit"];

const CORE = "glean/src/core";

const zones = [
  ...Object.entries(FORBIDDEN_LAYERS).map(([layer, forbidden]) => ({
    target: `glean/src/${layer}`,
    from: forbidden.map((other) => `glean/src/${other}`),
  })),
  ...CORE_LAYERS.map((layer, index) => ({
    target: layer.map((folder) => `${CORE}/${folder}`),
    from: CORE,
    except: [...CORE_LAYERS.slice(0, index + 1).flat(), "metric-types.ts"],
    message: "A layer of core imports only from those below it. News goes up through a callback.",
  })),
  { target: `${CORE}/upload`, from: `${CORE}/metrics`, message: "Uploads know nothing of metrics." },
  {
    target: "glean/src/plugins",
    from: CORE,
    except: ["generated", ...PLUGIN_API.map((name) => `api/${name}.ts`)],
    message: "A plugin uses core through its Host and these files of core/api.",
  },
  {
    target: ["glean/src/platform", "glean/src/page"],
    from: `${CORE}/api/reach.ts`,
    message: "A platform is given its Host, and does not look it up.",
  },
  {
    target: ["glean/src/cli", "glean/src/collector"],
    from: CORE,
    except: ["metric-types.ts", "metrics/buckets.ts"],
  },
];

export default tseslint.config(
  { ignores: ["**/dist/", "**/generated/", "**/.next/", "glean/tests/**/fixtures/"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser, ...globals.webextensions } } },
  { files: ["**/*.jsx"], languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } } },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  {
    files: ["glean/src/**/*.ts"],
    plugins: { "import-x": importX, project: { rules: { "no-cycle": noCycle } } },
    settings: {
      "import-x/extensions": [".ts"],
      "import-x/parsers": { "@typescript-eslint/parser": [".ts"] },
      "import-x/resolver-next": [createNodeResolver({ extensionAlias: { ".js": [".ts", ".js"] } })],
    },
    rules: {
      "project/no-cycle": "error",
      "import-x/no-restricted-paths": ["error", { zones }],
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-import-type-side-effects": "error",
      "no-eval": "error",
      "no-new-func": "error",
    },
  },
  {
    // QML's engine can skip the assignment in a returned `target = call()`, and mixes up two destructured parameters.
    files: ["glean/src/{core,platform/qt,platform/test}/**/*.ts", "glean/src/platform/*.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        ":matches(ArrowFunctionExpression, ReturnStatement) > AssignmentExpression[right.type=CallExpression]",
        ":function > :matches(ObjectPattern, ArrayPattern) ~ :matches(ObjectPattern, ArrayPattern)",
      ],
    },
  },
);
