import { readdirSync } from "node:fs";
import { join } from "node:path";
import { read, root } from "./tools.js";

/** The licences of the packages whose code Rollup put into `chunks`, and of `others`. */
export function licencesOf(chunks, ...others) {
  const inlined = chunks
    .flatMap(({ moduleIds = [] }) => moduleIds)
    .flatMap((id) => /(?<=node_modules\/)(@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/"))?.[0] ?? []);
  const texts = [...new Set([...inlined, ...others])].sort().map((name) => {
    const file = readdirSync(join(root, "node_modules", name)).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name}\n\n${read(`node_modules/${name}/${file}`)}`;
  });
  return texts.join("\n\n");
}
