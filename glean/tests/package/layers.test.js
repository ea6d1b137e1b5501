import { join } from "node:path";
import { ESLint } from "eslint";
import { expect, test } from "vitest";
import { root } from "../support/requirements.js";

const eslint = new ESLint({ cwd: root });

test.each([
  ["core/storage/lines.ts", "../upload/transport.js", "import-x/no-restricted-paths"],
  ["core/metrics/checks.ts", "../api/reach.js", "import-x/no-restricted-paths"],
  ["platform/timer.ts", "../core/api/reach.js", "import-x/no-restricted-paths"],
  ["plugins/mirror.ts", "../core/storage/store.js", "import-x/no-restricted-paths"],
  ["collector/quote.ts", "../cli/print.js", "import-x/no-restricted-paths"],
  ["core/storage/store.ts", "./stores.js", "project/no-cycle"],
])("%s may not import even a type from %s", async (file, specifier, rule) => {
  const code = `import type { Any } from "${specifier}";\nexport type Other = Any;\n`;
  const [{ messages }] = await eslint.lintText(code, { filePath: join(root, "glean/src", file) });
  expect(messages.map(({ ruleId }) => ruleId)).toContain(rule);
});
