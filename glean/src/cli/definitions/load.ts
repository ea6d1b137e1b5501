import { errorAt } from "../diagnostics/diagnostic.js";
import { describeLocation, type Source } from "../diagnostics/source.js";
import { type DefinitionFile, readDefinitionFile } from "./file.js";
import { MetricCollector } from "./metrics.js";
import { type Definitions, type LoadOptions, locate } from "./model.js";
import { addPings, invertSchedules } from "./pings.js";
import { findRedefinitions } from "./redefinitions.js";

function addTags({ document, names }: DefinitionFile, { tags, diagnostics }: Definitions): void {
  for (const name of names) {
    const location = document.locate([name], "key");
    const earlier = tags.get(name);
    if (earlier) {
      diagnostics.push(
        errorAt(
          location,
          "the tag is defined twice",
          `it is first defined at ${describeLocation(earlier)}`,
          name,
        ),
      );
    } else tags.set(name, location);
  }
}

function checkTagNames({ tags, pings, diagnostics }: Definitions): void {
  for (const [name, location] of tags) {
    const ping = pings.get(name);
    const help = ping && `the ping is defined at ${describeLocation(locate(ping))}`;
    if (ping) diagnostics.push(errorAt(location, "a tag cannot have the name of a ping", help, name));
  }
}

/**
 * Reads metrics, pings and tags files, given by path or as text, into one set of definitions.
 * A mistake in a file is not thrown: it is in `diagnostics`, and what it spoils is left out.
 */
export function loadDefinitions(files: readonly (string | Source)[], options: LoadOptions = {}): Definitions {
  const definitions: Definitions = {
    metrics: new Map(),
    pings: new Map(),
    categories: new Map(),
    tags: new Map(),
    redefinitions: [],
    boardFiles: [],
    diagnostics: [],
  };
  const metrics = new MetricCollector(definitions, options);
  let hasMetricsFile = false;
  for (const input of files) {
    const file = readDefinitionFile(input, definitions);
    if (!file) continue;
    definitions.redefinitions = definitions.redefinitions.concat(
      findRedefinitions(file, definitions, !hasMetricsFile),
    );
    hasMetricsFile ||= file.kind === "metrics";
    if (file.kind === "metrics") metrics.add(file);
    else if (file.kind === "pings") addPings(file, definitions, options);
    else addTags(file, definitions);
  }
  checkTagNames(definitions);
  invertSchedules(definitions.pings);
  return definitions;
}
