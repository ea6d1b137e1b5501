import js from "@eslint/js";
import importX, { createNodeResolver } from "eslint-plugin-import-x";
import globals from "globals";
import tseslint from "typescript-eslint";

/** For each layer of glean/src, the layers that it may not import. */
const FORBIDDEN_LAYERS = {
  core: ["platform", "entry", "plugins", "cli", "collector"],
  platform: ["entry", "plugins", "cli", "collector"],
  plugins: ["platform", "entry", "cli", "collector"],
  entry: ["cli", "collector"],
  collector: ["cli", "platform", "entry", "plugins"],
};

const zones = Object.entries(FORBIDDEN_LAYERS).map(([layer, forbidden]) => ({
  target: `glean/src/${layer}`,
  from: forbidden.map((other) => `glean/src/${other}`),
}));

export default tseslint.config(
  { ignores: ["**/dist/", "**/generated/", "glean/tests/**/fixtures/"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser, ...globals.webextensions } } },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  {
    files: ["glean/src/**/*.ts"],
    plugins: { "import-x": importX },
    settings: {
      "import-x/extensions": [".ts"],
      "import-x/parsers": { "@typescript-eslint/parser": [".ts"] },
      "import-x/resolver-next": [createNodeResolver({ extensionAlias: { ".js": [".ts", ".js"] } })],
    },
    rules: {
      "import-x/no-cycle": ["error", { ignoreExternal: true }],
      "import-x/no-restricted-paths": [
        "error",
        { zones: [...zones, { target: "glean/src/core", from: "glean/src/core/glean.ts" }] },
      ],
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-import-type-side-effects": "error",
      "no-eval": "error",
      "no-new-func": "error",
    },
  },
  {
    // In a returned `target = call()`, QML's engine can skip the assignment.
    files: ["glean/src/{core,platform/qt,platform/test}/**/*.ts", "glean/src/platform/*.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        ":matches(ArrowFunctionExpression, ReturnStatement) > AssignmentExpression[right.type=CallExpression]",
      ],
    },
  },
);
