// `glean diff` in real repositories.
import { execFileSync } from "node:child_process";
import { renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findExecutable } from "../support/browsers.js";
import { describeIf } from "../support/requirements.js";
import { HOSTILE_TEXT } from "./every-type.js";
import {
  folderWith,
  glean,
  HANDWRITTEN,
  metric,
  metricsFile,
  oneMetric,
  ping,
  pingsFile,
  writeAll,
} from "./fixtures.js";

const RETYPED = oneMetric({ type: "string" });
const IDENTITY = ["-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];

const git = (cwd, ...args) => execFileSync("git", [...IDENTITY, ...args], { cwd, stdio: "ignore" });

function commit(cwd) {
  for (const args of [["init"], ["add", "."], ["commit", "-m", "Declare"]]) git(cwd, ...args);
  return cwd;
}

/** A repository with `committed` at HEAD, and `edits` made since. */
const repository = (committed, edits = {}) => writeAll(commit(folderWith(committed)), edits);

/** The exit code, then `subject:kind` of each change. */
function verdict(cwd, files, options) {
  const { status, stdout, stderr } = glean(
    cwd,
    ["diff", ...[files].flat(), "--base", "HEAD", "--json"],
    options,
  );
  expect(stdout, stderr).toMatch(/^{/);
  return [status, ...JSON.parse(stdout).changes.map(({ subject, kind }) => `${subject}:${kind}`)].join(" ");
}

describeIf(findExecutable("git"), "git is not installed", "glean diff", () => {
  const edited = () =>
    repository(
      { "m.yaml": metricsFile({ app: { gone: metric(), thing: metric() } }) },
      { "m.yaml": RETYPED, "p.yaml": pingsFile({ usage: ping() }) },
    );

  test("lists the changes by kind, and exits 1 on a breaking one", () => {
    expect(glean(edited(), "diff m.yaml p.yaml --base HEAD")).toEqual({
      status: 1,
      stderr: "",
      stdout: `Breaking: old and new data would disagree
  app.thing: type changes from "counter" to "string"

Privacy: more is collected, or it is less protected
  usage: new ping, with the client id

Other
  app.gone: the metric is removed

Changes since HEAD: 1 breaking, 1 privacy, 1 other.

Give a changed metric a new name; or, if it was never released, pass --allow app.thing
`,
    });
  });

  test("--allow accepts one subject's breaking changes, which stay in the list", () => {
    const cwd = edited();
    const { status, stdout } = glean(cwd, "diff --allow app.thing m.yaml --base HEAD --json");
    expect([status, JSON.parse(stdout).changes[0]]).toEqual([
      0,
      { subject: "app.thing", kind: "breaking", message: expect.stringContaining("type"), allowed: true },
    ]);
    expect(glean(cwd, "diff m.yaml --base HEAD --allow app.thnig")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no breaking change[^]*did you mean "app.thing"/),
    });
  });

  test("--markdown has a table for each kind, in which a file's text stays text", () => {
    const cwd = repository(
      { "m.yaml": oneMetric() },
      { "m.yaml": oneMetric({ lifetime: "user", bugs: [HOSTILE_TEXT] }) },
    );
    const { status, stdout } = glean(cwd, "diff m.yaml --base HEAD --markdown");
    expect(status).toBe(1);
    expect(stdout).toMatch(
      /### Breaking[^]*\| app.thing \| lifetime changes from "ping" to "user" \|[^]*<details>/,
    );
    expect(stdout).toContain("&lt;/script&gt;&lt;img src=x&gt; \\| \\[a\\]");
  });

  test("another encoding, another file for a metric, and the passing of time are no change", () => {
    const cwd = repository({
      "a.yaml": Buffer.from(`\ufeff${HANDWRITTEN}`, "utf16le"),
      "b.yaml": oneMetric({ expires: 3 }),
    });
    writeAll(cwd, { "a.yaml": oneMetric({ expires: 3 }), "b.yaml": HANDWRITTEN.replaceAll("\n", "\r\n") });
    expect(
      glean(cwd, "diff a.yaml b.yaml --base HEAD", { env: { SOURCE_DATE_EPOCH: "4000000000" } }),
    ).toEqual({
      status: 0,
      stdout: "No changes since HEAD.\n",
      stderr: "",
    });
  });

  test("a deleted file is all removals, whether a path or a glob names it, from any folder", () => {
    const cwd = repository({
      "app/(shop)/é/m.yaml": HANDWRITTEN,
      "app/m.yaml": oneMetric(),
      "lib/a": "",
      "app/node_modules/m.yaml": RETYPED,
    });
    rmSync(join(cwd, "app/(shop)"), { recursive: true });
    const link = join(folderWith(), "link");
    symlinkSync(cwd, link);
    for (const files of [
      "../app/(shop)/é/m.yaml",
      "../app/(shop)/*/m.yaml",
      "../**/m.yaml",
      `${link}/app/**/*.yaml`,
    ]) {
      expect(verdict(join(cwd, "lib"), files), files).toBe("0 shop.orders:other");
    }
  });

  test("moving a file, or putting it behind a link, does not hide a breaking change", () => {
    const cwd = repository({ "old/m.yaml": oneMetric() });
    renameSync(join(cwd, "old"), join(cwd, "new"));
    writeAll(cwd, { "new/m.yaml": RETYPED });
    expect(verdict(cwd, "*/m.yaml")).toBe("1 app.thing:breaking");
    git(cwd, "add", ".");
    expect(verdict(cwd, "new/m.yaml")).toBe("1 app.thing:breaking");

    symlinkSync("new/m.yaml", join(cwd, "link.yaml"));
    writeAll(commit(cwd), { "new/m.yaml": oneMetric() });
    expect(verdict(cwd, "link.yaml")).toBe("1 app.thing:breaking");
  });

  test("it finds the repository from a hook, which has GIT_DIR set", () => {
    const cwd = repository({ "web/m.yaml": oneMetric() }, { "web/m.yaml": RETYPED });
    expect(verdict(join(cwd, "web"), "m.yaml", { env: { GIT_DIR: join(cwd, ".git") } })).toBe(
      "1 app.thing:breaking",
    );
  });

  test("a mistake at the base is a warning, and one in the present files an error", () => {
    const cwd = repository({ "m.yaml": oneMetric({ type: "countr" }) });
    expect(glean(cwd, "diff m.yaml --base HEAD --json")).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringMatching(/^m.yaml:4:11: ERROR[^]*Nothing was compared/m),
    });
    expect(glean(writeAll(cwd, { "m.yaml": oneMetric() }), "diff m.yaml --base HEAD")).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("app.thing: new counter metric"),
      stderr: expect.stringMatching(/^HEAD:m.yaml:4:11: WARNING[^]*counts as new/),
    });
  });

  test("what leaves nothing to compare with is named, and exits 2", () => {
    const cwd = repository({ "m.yaml": oneMetric() });
    commit(join(writeAll(cwd, { "inner/m.yaml": oneMetric() }), "inner"));
    const outside = folderWith({ "m.yaml": oneMetric() });
    for (const [folder, line, cause, env] of [
      [outside, "m.yaml --base HEAD", /not in a git repository/],
      [cwd, `${outside}/m.yaml --base HEAD`, /not in a git repository/],
      [cwd, "inner/m.yaml --base HEAD", /another repository/],
      [cwd, "m.yaml --base v9", /does not know the revision "v9"/],
      [cwd, "m.yaml --base=--all", /does not know the revision/],
      [cwd, "absent.yaml --base HEAD", /absent.yaml names no file/],
      [cwd, "--base HEAD", /at least one/],
      [cwd, "m.yaml --base HEAD", /needs git/, { PATH: outside }],
    ]) {
      expect(glean(folder, `diff ${line}`, { env })).toEqual({
        status: 2,
        stdout: "",
        stderr: expect.stringMatching(cause),
      });
    }
  });
});
