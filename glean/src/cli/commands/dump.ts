import { loadDefinitions } from "../definitions/load.js";
import type { LoadOptions, Metric, Ping } from "../definitions/model.js";
import { countErrors } from "../diagnostics/diagnostic.js";
import { report } from "../diagnostics/report.js";
import { EXIT_FAILURE } from "../failure.js";
import { findInputs } from "../inputs.js";
import { print } from "../print.js";

const NOT_DUMPED = ["id", "name", "category", "group", "origin", "expired", "structure", "dual_labels"];

function entryOf(item: Metric | Ping): object {
  const { source, offset } = item.origin.document.locate(item.origin.path);
  const dual = "dual_labels" in item && item.dual_labels;
  return {
    ...Object.fromEntries(Object.entries(item).filter(([key]) => !NOT_DUMPED.includes(key))),
    ...(dual && { keys: dual.key.labels ?? null, categories: dual.category.labels ?? null }),
    defined_in: { filepath: source.path, line: source.position(offset).line - 1 },
  };
}

/** `JSON.stringify` cannot sort keys: it puts those that look like integers first. */
function sortedJson(value: unknown, indent = ""): string {
  if (typeof value !== "object" || !value) return JSON.stringify(value);
  const inner = `${indent}  `;
  const fields = value as Record<string, unknown>;
  const members = Array.isArray(value)
    ? value.map((item) => sortedJson(item, inner))
    : Object.keys(fields)
        .filter((key) => fields[key] !== undefined)
        .sort()
        .map((key) => `${JSON.stringify(key)}: ${sortedJson(fields[key], inner)}`);
  const body = members.length ? `\n${inner}${members.join(`,\n${inner}`)}\n${indent}` : "";
  return Array.isArray(value) ? `[${body}]` : `{${body}}`;
}

export default async function dump(patterns: string[], options: LoadOptions): Promise<number> {
  const { metrics, pings, diagnostics } = loadDefinitions(await findInputs(patterns), options);
  report(diagnostics);
  if (countErrors(diagnostics)) return EXIT_FAILURE;
  const entries = [...metrics.values(), ...pings.values()].map((item) => [item.id, entryOf(item)]);
  print(`${sortedJson(Object.fromEntries(entries))}\n`);
  return 0;
}
