// Follows the steps of a page as a reader would, in an empty project. Only two things differ from the page:
// packages come from this checkout rather than a registry, and the collector has a free port.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { expect, onTestFinished } from "vitest";
import { eventually } from "../collector/collector.js";
import { installPackedPackage } from "../hosts/support/package.js";
import { freePort } from "../support/network.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";

const COLLECTOR = /glean(\.cjs)? (serve|dev)\b/;

/** Commands that are left running, each with what it prints once it is ready. */
const SERVERS = [
  [COLLECTOR, /Listening on [^]*stored in/],
  [/node server\.js/, /The service is ready/],
  [/accounts\/server\.js/, /The club is at \S+\n/],
  [/web\/demo\.js/, /The shop is at \S+\n/],
  [/ vite(?! build)\b/, /http:\/\/(localhost|127\.0\.0\.1):\d+\//],
];

/**
 * An `sh` block is a command a line, and a `text` block is what the last command printed. Any other is the file that
 * the sentence before it names last.
 */
function stepsOf(section) {
  return [...section.matchAll(/([^]*?)^```(\w+)\n([^]*?)^```/gm)].flatMap(([, before, language, text]) => {
    if (language === "sh") {
      const lines = text.split("\n").map((line) => line.replace(/(^|\s+)#.*/, ""));
      return lines.filter(Boolean).map((command) => ({ command }));
    }
    if (language === "text") return { printed: text };
    const file = /`([^`]+)`:\s*$/.exec(before)?.[1];
    if (!file) throw new Error(`The page does not say where to save this:\n${text}`);
    return { file, text };
  });
}

/** Links the named packages and their commands from this checkout. Ours is there already. */
function install(project, command) {
  const names = command
    .split(/\s+/)
    .slice(2)
    .filter((word) => !/^-|^git\+file:/.test(word));
  for (const name of names.map((word) => word.replace(/(.)@.*/, "$1"))) {
    const [from, to] = [root, project].map((folder) => join(folder, "node_modules", name));
    const { bin = {} } = JSON.parse(readFileSync(join(from, "package.json"), "utf8"));
    mkdirSync(dirname(to), { recursive: true });
    if (!existsSync(to)) symlinkSync(from, to, "junction");
    for (const [tool, path] of Object.entries(bin))
      symlinkSync(join(from, path), join(project, "node_modules/.bin", tool));
  }
}

function start(project, command, collectorPort) {
  // What `npm test` exports would make the inner npm act on the checkout.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_/.test(name));
  const env = {
    ...Object.fromEntries(inherited),
    ...{ TMPDIR: scratchFolder(), HOME: project, XDG_STATE_HOME: project, XDG_RUNTIME_DIR: project },
    ...{ QT_QPA_PLATFORM: "offscreen", QT_QUICK_BACKEND: "software" },
    no_proxy: "127.0.0.1",
    COLLECTOR_URL: `http://127.0.0.1:${collectorPort}`,
    ...{ npm_config_offline: "true", npm_config_update_notifier: "false" },
  };
  const child = spawn(command, { cwd: project, env, shell: true, detached: true });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  const ended = once(child, "close").then(([code]) => code);
  onTestFinished(async () => {
    // The whole group, as `npx` does not pass the signal on.
    if (child.exitCode === null) process.kill(-child.pid, "SIGKILL");
    await ended;
  });
  return { output: () => stripVTControlCharacters(output), ended };
}

/** Follows the steps in an empty project that has the package. */
export async function follow(section, launch) {
  const project = scratchFolder();
  writeFileSync(join(project, "package.json"), "{}\n");
  await installPackedPackage(project);
  return followIn(project, section, (command) => install(project, command), launch);
}

/**
 * Gives the project's folder, and what each command has printed. `install` stands in for `npm install`, and `launch`
 * for the shell.
 */
export async function followIn(project, section, install, launch = start) {
  const port = await freePort();
  const started = [];
  const latest = (words) => started.findLast(({ command }) => command.includes(words));

  for (const step of stepsOf(section.replaceAll("127.0.0.1:8040", `127.0.0.1:${port}`))) {
    const { file, text, command, printed } = step;
    if (printed) expect(started.at(-1).output()).toContain(printed);
    else if (file) await save(join(project, file), text, latest("glean dev"));
    else if (/^npm install\b/.test(command)) install(command);
    else {
      const [, ready] = SERVERS.find(([pattern]) => pattern.test(command)) ?? [];
      const run = launch(project, command.replace(COLLECTOR, `$& --port ${port}`), port);
      started.push({ command, ...run });
      if (ready) await eventually(() => expect(run.output()).toMatch(ready));
      else expect(await run.ended, `${command}\n${run.output()}`).toBe(0);
    }
  }
  return { project, printedBy: (words) => latest(words).output() };
}

/** A reader is slower than `glean dev`, so this waits until it has taken in a saved definition. */
async function save(path, text, dev) {
  const seen = dev?.output().length;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  if (dev && path.endsWith(".yaml"))
    await eventually(() => expect(dev.output().slice(seen)).toContain("Generated"));
}
