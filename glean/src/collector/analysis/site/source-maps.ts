// Finds where in the sources a frame of a minified script lies. Frames and versions are visitors' text.
import { readFileSync, realpathSync, statSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { AnyMap, originalPositionFor, type TraceMap } from "@jridgewell/trace-mapping";
import { Failure } from "../../failure.js";
import { quote } from "../../quote.js";
import { counted } from "../formats.js";

const MAX_MAP_BYTES = 100_000_000;
/** Of the folders above a script, how many are looked for below the version's. */
const MAX_FOLDER_DEPTH = 8;
const MAX_NOTES = 3;
const MAX_KNOWN_PLACES = 50_000;

const FRAME = /^(.+):(\d{1,9}):(\d{1,9})$/;
/** The decoder would take such a character for 0, and give a wrong line. */
const NOT_OF_MAPPINGS = /[^A-Za-z0-9+/,;]/;

export interface Frame {
  version: string;
  /** As in `/assets/app.js:1:2345`. */
  text: string;
  /** No note is needed if it cannot be resolved. */
  isQuiet?: boolean;
}

interface Position {
  /** The frame's index. */
  at: number;
  line: number;
  column: number;
}

export interface Resolved {
  /** For each frame its source's `file:line`, or nothing. */
  places: (string | undefined)[];
  notes: string[];
}

/** Gives the folder's real path. Throws a `Failure` if it is none. */
function checkMapFolder(folder: string): string {
  if (folder && statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return realpathSync(folder);
  throw new Failure(`--source-maps takes a folder, and ${quote(folder)} is none.`);
}

/** Nothing that a file system takes for more than a name. */
const isPlainName = (name: string): boolean => !/^[. ]*$|[\\:\p{Cc}]/u.test(name);

/** `VERSION/assets/app.js.map` if there is one, else `VERSION/app.js.map`. A link that leaves `root` is no map. */
function findMap(root: string, version: string, script: string): string | undefined {
  const versionNames = version.split("/");
  const names = `${script.replace(/^[a-z-]+:\/\/[^/]*/, "")}.map`.split("/").slice(-1 - MAX_FOLDER_DEPTH);
  for (const [depth] of names.entries()) {
    const parts = [...versionNames, ...names.slice(depth).map(decoded)];
    if (!parts.every((name) => isPlainName(name) && !name.includes("/"))) continue;
    try {
      const path = realpathSync(join(root, ...parts));
      if (path.startsWith(join(root, sep)) && statSync(path).isFile()) return path;
    } catch {
      // There is none at this depth.
    }
  }
  return undefined;
}

function decoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** An index map is made of sections, each with a map of its own. */
function isSourceMap(map: Record<string, unknown> | null | undefined): boolean {
  const { sections, mappings, sources } = map ?? {};
  if (Array.isArray(sections)) return sections.every((section) => isSourceMap(section?.map));
  const hasSources = Array.isArray(sources) && sources.every((name) => typeof (name ?? "") === "string");
  return hasSources && typeof mappings === "string" && !NOT_OF_MAPPINGS.test(mappings);
}

function readMap(path: string): TraceMap {
  if (statSync(path).size > MAX_MAP_BYTES) throw new Error(`it is over ${MAX_MAP_BYTES / 1e6} MB`);
  let map;
  try {
    // The format allows a first line that keeps a browser from running the file.
    map = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF?(\)\]\}'.*)?/, ""));
  } catch (error) {
    throw error instanceof SyntaxError ? new Error("it is not JSON") : error;
  }
  if (!isSourceMap(map)) throw new Error("it is no source map");
  return new AnyMap(map);
}

function placeIn(map: TraceMap, line: number, column: number): string | undefined {
  // A stack counts columns from 1, and a map from 0.
  const found = originalPositionFor(map, { line: Math.max(line, 1), column: Math.max(column - 1, 0) });
  if (!found.source || found.line < 1) return undefined;
  // What leads from the map to the project's folder depends on the bundler, and so does a query, as in `App.vue?5a1c`.
  const file = found.source.replace(/^[a-z-]+:\/\/[^/]*\/|\\/g, "/").replace(/^(\.{0,2}\/)+|\?.*/g, "");
  return `${file}:${found.line}`;
}

/** By map and position, so that a collector does not read the maps of all old versions for each question. */
const knownPlaces = new Map<string, string | undefined>();

/** Holds the map only while it is needed. */
function placesIn(path: string, positions: Position[]): (string | undefined)[] {
  const { ctimeMs, size } = statSync(path);
  if (knownPlaces.size > MAX_KNOWN_PLACES) knownPlaces.clear();
  let map: TraceMap | undefined;
  return positions.map(({ line, column }) => {
    const key = `${ctimeMs} ${size} ${line} ${column} ${path}`;
    if (!knownPlaces.has(key)) knownPlaces.set(key, placeIn((map ??= readMap(path)), line, column));
    return knownPlaces.get(key);
  });
}

export function resolveFrames(folder: string, frames: Frame[]): Resolved {
  const root = checkMapFolder(folder);
  const paths = new Map<string, string | undefined>();
  const positionsByMap = new Map<string, Position[]>();
  const missing = new Set<string>();
  for (const [at, { version, text, isQuiet }] of frames.entries()) {
    const [, script, line, column] = FRAME.exec(text) ?? [];
    // `(page)` and the like are no files.
    if (!script || /^\(\w+\)$/.test(script)) continue;
    const key = JSON.stringify([version, script]);
    if (!paths.has(key)) paths.set(key, findMap(root, version, script));
    const path = paths.get(key);
    if (path) {
      if (!positionsByMap.has(path)) positionsByMap.set(path, []);
      positionsByMap.get(path)!.push({ at, line: Number(line), column: Number(column) });
    } else if (!isQuiet)
      missing.add(`There is no source map for ${quote(script)} of version ${quote(version)}.`);
  }

  const places = frames.map((): string | undefined => undefined);
  const troubles: string[] = [];
  for (const [path, positions] of positionsByMap) {
    const subject = `The source map ${quote(relative(root, path))}`;
    try {
      placesIn(path, positions).forEach((place, index) => (places[positions[index]!.at] = place));
      if (positions.some(({ at }) => !places[at] && !frames[at]!.isQuiet)) {
        troubles.push(`${subject} lacks some of the frames. Is it from another build?`);
      }
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      troubles.push(`${subject} cannot be read: ${code ?? message}.`);
    }
  }
  troubles.push(...missing);
  const more = troubles.length - MAX_NOTES;
  const rest = more > 0 ? [`The frames of ${counted(more, "other script")} are not resolved either.`] : [];
  return { places, notes: [...troubles.slice(0, MAX_NOTES), ...rest] };
}
