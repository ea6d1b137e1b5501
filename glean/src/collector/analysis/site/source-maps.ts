// Finds where in the sources a frame of a minified script lies. Frames and versions are visitors' text.
import { readFileSync, realpathSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { AnyMap, originalPositionFor, type TraceMap } from "@jridgewell/trace-mapping";
import { Failure } from "../../failure.js";
import { quote } from "../../quote.js";

const MAX_MAP_BYTES = 100_000_000;
/** Of the folders above a script, how many are looked for below the version's. */
const MAX_FOLDER_DEPTH = 8;
const MAX_NOTES = 3;

const FRAME = /^(.+):(\d{1,9}):(\d{1,9})$/;

export interface Frame {
  version: string;
  /** As in `/assets/app.js:1:2345`. */
  text: string;
  /** No note is needed if it cannot be resolved. */
  isQuiet?: boolean;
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

function readMap(path: string): TraceMap {
  if (statSync(path).size > MAX_MAP_BYTES) throw new Error(`it is over ${MAX_MAP_BYTES / 1e6} MB`);
  let map;
  try {
    // The format allows a first line that keeps a browser from running the file.
    map = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF?(\)\]\}'.*)?/, ""));
  } catch (error) {
    throw error instanceof SyntaxError ? new Error("it is not JSON") : error;
  }
  const isPlain = typeof map?.mappings === "string" && Array.isArray(map.sources);
  if (!isPlain && !Array.isArray(map?.sections)) throw new Error("it is no source map");
  return new AnyMap(map);
}

function placeIn(map: TraceMap, line: number, column: number): string | undefined {
  // A stack counts columns from 1, and a map from 0.
  const found = originalPositionFor(map, { line: Math.max(line, 1), column: Math.max(column - 1, 0) });
  if (!found.source) return undefined;
  // What leads from the map to the project's folder depends on the bundler and its output folder.
  return `${found.source.replace(/^[a-z-]+:\/\/[^/]*\/|\\/g, "/").replace(/^(\.{0,2}\/)+/, "")}:${found.line}`;
}

/** Reads each map once, and holds one at a time. */
export function resolveFrames(folder: string, frames: Frame[]): Resolved {
  const root = checkMapFolder(folder);
  const places = frames.map((): string | undefined => undefined);
  const scripts = new Map<string, { at: number; line: number; column: number }[]>();
  for (const [at, { version, text }] of frames.entries()) {
    const [, script, line, column] = FRAME.exec(text) ?? [];
    // `(page)` and the like are no files.
    if (!script || /^\(\w+\)$/.test(script)) continue;
    const key = JSON.stringify([version, script]);
    if (!scripts.has(key)) scripts.set(key, []);
    scripts.get(key)!.push({ at, line: Number(line), column: Number(column) });
  }

  const troubles: string[] = [];
  for (const [key, positions] of scripts) {
    const [version, script] = JSON.parse(key) as [string, string];
    const subject = `${quote(script)} of version ${quote(version)}`;
    const path = findMap(root, version, script);
    const noted = positions.filter(({ at }) => !frames[at]!.isQuiet);
    try {
      const map = path && readMap(path);
      if (map) for (const { at, line, column } of positions) places[at] = placeIn(map, line, column);
      if (!noted.length) continue;
      if (!map) troubles.push(`There is no source map for ${subject}.`);
      else if (noted.some(({ at }) => !places[at])) {
        troubles.push(`The source map for ${subject} lacks some of its frames. Is it from another build?`);
      }
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      troubles.unshift(`The source map for ${subject} cannot be read: ${code ?? message}.`);
    }
  }
  const more = troubles.length - MAX_NOTES;
  const rest = more > 0 ? [`The frames of ${more} more scripts are not resolved either.`] : [];
  return { places, notes: [...troubles.slice(0, MAX_NOTES), ...rest] };
}
