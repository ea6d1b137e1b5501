import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { name as OWN_NAME } from "../../../../package.json";

const ALIAS = "@mozilla/glean";

/** The name under which code in `folder` can import this package. */
export function installedName(folder: string): string {
  for (let current = resolve(folder); ; current = dirname(current)) {
    const manifest = join(current, "node_modules", ALIAS, "package.json");
    if (existsSync(manifest) && JSON.parse(readFileSync(manifest, "utf8")).name === OWN_NAME) return ALIAS;
    if (existsSync(join(current, "node_modules", OWN_NAME)) || current === dirname(current)) return OWN_NAME;
  }
}
