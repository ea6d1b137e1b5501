// A git revision, read through the `git` command without touching the working tree.
import { spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, posix, relative, sep } from "node:path";
import { quote } from "../diagnostics/wording.js";
import { EXIT_USAGE, Failure } from "../failure.js";
import type { Tree } from "../glob.js";
import { groupBy } from "../group-by.js";

const MAX_OUTPUT_BYTES = 2 ** 29;

interface Outcome {
  ok: boolean;
  stdout: Buffer;
  complaint: string;
}

function tryGit(args: string[], cwd?: string, input?: string): Outcome {
  // A hook is given GIT_DIR alone, with which git takes any folder that it is run in for the top.
  const env = { ...process.env, GIT_DIR: process.env.GIT_WORK_TREE && process.env.GIT_DIR };
  const { error, status, stdout, stderr } = spawnSync("git", args, {
    cwd,
    env,
    input,
    maxBuffer: MAX_OUTPUT_BYTES,
  });
  if (error) throw new Failure(`diff needs git, which could not be run (${error.message})`, EXIT_USAGE);
  return { ok: status === 0, stdout, complaint: stderr.toString().split("\n")[0]! };
}

const lineOf = ({ stdout }: Outcome): string => stdout.toString().replace(/\r?\n$/, "");

/** The top folder of the repository that has `folder`. */
export function repositoryOf(folder: string): string {
  const outcome = tryGit(["rev-parse", "--show-toplevel"], folder);
  if (outcome.ok) return lineOf(outcome);
  throw new Failure(
    `${folder} is not in a git repository, so there is nothing to compare with (${outcome.complaint})`,
    EXIT_USAGE,
  );
}

/** Its paths are absolute, as in the working tree. */
export interface Revision extends Tree {
  /** The content of a file, if the revision has it. Links within the repository are followed. */
  read(path: string): Buffer | undefined;
  /** Where a file was, if git knows that it has been moved since. */
  formerPath(path: string): string | undefined;
}

function once<Value>(compute: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= compute());
}

const isOutside = (relativePath: string): boolean =>
  /^\.\.([\\/]|$)/.test(relativePath) || isAbsolute(relativePath);

/** A path may lead into the repository through a link, and need not exist any more. */
function withoutLinks(path: string): string {
  // Only the system's own call spells out a short name of Windows, such as `RUNNER~1`, as git does.
  if (existsSync(path)) return realpathSync.native(path);
  return path === dirname(path) ? path : join(withoutLinks(dirname(path)), basename(path));
}

export function openRevision(top: string, name: string): Revision {
  const resolved = tryGit(["rev-parse", "--verify", "--quiet", "--end-of-options", `${name}^{commit}`], top);
  if (!resolved.ok) {
    throw new Failure(
      `git does not know the revision ${quote(name)}; a shallow clone may have to fetch it first`,
      EXIT_USAGE,
    );
  }
  const commit = lineOf(resolved);

  function git(args: string[], input?: string): Buffer {
    const { ok, stdout, complaint } = tryGit(args, top, input);
    if (!ok) throw new Failure(`git ${args[0]} failed: ${complaint}`, EXIT_USAGE);
    return stdout;
  }
  const fieldsOf = (args: string[]): string[] => git(args).toString().split("\0").slice(0, -1);
  const inRepository = (path: string): string =>
    relative(top, isOutside(relative(top, path)) ? withoutLinks(path) : path)
      .split(sep)
      .join("/") || ".";

  const folders = once(() => {
    const entries = fieldsOf(["ls-tree", "-r", "-t", "-z", commit]).map((line) => ({
      type: line.split(" ", 2)[1],
      path: line.slice(line.indexOf("\t") + 1),
    }));
    return groupBy(entries, ({ path }) => [posix.dirname(path)]);
  });
  const moves = once(() => {
    const files = ["*.yaml", "*.yml", "*.yamlx", "*.json"];
    const fields = fieldsOf([
      "diff",
      "--name-status",
      "--find-renames",
      "--diff-filter=R",
      "-z",
      commit,
      "--",
      ...files,
    ]);
    // Each move is a status, the old path and the new one.
    return new Map(fields.flatMap((path, index) => (index % 3 === 2 ? [[path, fields[index - 1]!]] : [])));
  });

  return {
    isFolder: (path) =>
      folders().has(inRepository(path)) || (isOutside(inRepository(path)) && existsSync(path)),
    list: (folder) =>
      (folders().get(inRepository(folder)) ?? []).map(({ type, path }) => ({
        name: posix.basename(path),
        isFile: () => type === "blob",
        isDirectory: () => type === "tree",
        isSymbolicLink: () => false,
      })),
    read(path) {
      if (isOutside(inRepository(path))) return undefined;
      const answer = git(["cat-file", "--batch", "--follow-symlinks"], `${commit}:${inRepository(path)}\n`);
      const start = answer.indexOf("\n") + 1;
      return /^\w+ blob \d+\n$/.test(answer.toString("utf8", 0, start))
        ? answer.subarray(start, -1)
        : undefined;
    },
    formerPath(path) {
      const former = moves().get(inRepository(path));
      return former && join(top, former);
    },
  };
}
