import { type Diagnostic, errorAt } from "../diagnostics/diagnostic.js";
import { describeLocation } from "../diagnostics/source.js";
import type { DefinitionFile } from "./file.js";
import { RESERVED_PINGS } from "./metric-types.js";
import { RESERVED_HELP } from "./metrics.js";
import { type Definitions, type LoadOptions, locate, type Ping, sortedSet } from "./model.js";

/** The keys of a ping's `metadata` that set something. The last two are in older Firefox files. */
export const PING_OPTIONS = [
  "precise_timestamps",
  "include_info_sections",
  "follows_collection_enabled",
  "ping_schedule",
  "use_ohttp",
  "uploader_capabilities",
];

function withDefaults({ document, root }: DefinitionFile, name: string): Ping {
  const written = root[name] as Partial<Ping>;
  const { metadata = {} } = written;
  const followsCollection = metadata.follows_collection_enabled !== false;
  return {
    send_if_empty: false,
    reasons: {},
    ...written,
    id: name,
    name,
    origin: { document, path: [name] },
    metadata,
    no_lint: sortedSet([...(written.no_lint ?? []), ...(root.no_lint ?? [])]),
    enabled: followsCollection && written.enabled !== false,
    uploader_capabilities: written.uploader_capabilities ?? [],
    precise_timestamps: metadata.precise_timestamps !== false,
    include_info_sections: metadata.include_info_sections !== false,
    follows_collection_enabled: followsCollection,
    schedules_pings: [],
  } as Ping;
}

function findMistake(ping: Ping, { pings }: Definitions, options: LoadOptions): Diagnostic | undefined {
  const { name, origin, metadata } = ping;
  const replaced = origin.document.entriesOf(origin.document.root).get(name)?.replaces;
  const earlier = pings.has(name) ? locate(pings.get(name)!) : replaced && origin.document.at(replaced.key);
  if (earlier) {
    return errorAt(
      locate(ping),
      "the ping is defined twice",
      `it is first defined at ${describeLocation(earlier)}`,
      name,
    );
  }
  if (RESERVED_PINGS.includes(name) && !options.allowReserved) {
    return errorAt(locate(ping), "this name is reserved for a built-in ping", RESERVED_HELP, name);
  }
  const own = metadata.ping_schedule?.indexOf(name) ?? -1;
  if (own < 0) return undefined;
  return errorAt(
    locate(ping, "metadata", "ping_schedule", own),
    "a ping cannot be on its own schedule",
    undefined,
    name,
  );
}

export function addPings(file: DefinitionFile, definitions: Definitions, options: LoadOptions): void {
  for (const name of file.names) {
    const ping = withDefaults(file, name);
    const mistake = findMistake(ping, definitions, options);
    if (mistake) definitions.diagnostics.push(mistake);
    else definitions.pings.set(name, ping);
  }
}

/** YAML names the pings that a ping follows; the SDK needs each ping's followers. */
export function invertSchedules(pings: Map<string, Ping>): void {
  for (const follower of [...pings.keys()].sort()) {
    for (const name of new Set(pings.get(follower)!.metadata.ping_schedule)) {
      pings.get(name)?.schedules_pings.push(follower);
    }
  }
}
