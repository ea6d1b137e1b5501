// Runs QML in Qt's own `qml` tool.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, cpSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { describeIf, gleanCommand, root } from "../support/requirements.js";

const qmlTool = "/usr/lib/qt6/bin/qml";

export function describeInQml(title, body) {
  describeIf(
    existsSync(qmlTool),
    "Qt 6's qml is not installed; .ci/run lists its Debian packages",
    title,
    body,
  );
}

export function translateForQt(inputs, output) {
  const settings = ["-f", "javascript", "-s", "platform=qt", "-s", "version=1.0"];
  execFileSync(process.execPath, [gleanCommand, "translate", ...inputs, ...settings, "-o", output]);
}

/** Deploys Qt into `folder` as an application would that leaves a module out. Returns its `qml` tool. */
export function deployQtWithout(module, folder) {
  const installed = readdirSync("/usr/lib")
    .map((name) => join("/usr/lib", name, "qt6"))
    .find((path) => existsSync(join(path, "qml")));
  cpSync(join(installed, "qml"), join(folder, "modules"), {
    recursive: true,
    filter: (path) => !path.endsWith(module),
  });
  writeFileSync(join(folder, "qt.conf"), `[Paths]\nPlugins=${installed}/plugins\nQmlImports=modules\n`);
  copyFileSync(qmlTool, join(folder, "qml"));
  return join(folder, "qml");
}

/** `home` holds the application's data. `ended` resolves to the lines that it logged. */
export function startQml(file, home, { args = [], tool = qmlTool } = {}) {
  const env = { QT_QPA_PLATFORM: "offscreen", QT_QUICK_BACKEND: "software", LANG: "C.UTF-8" };
  const child = spawn(tool, ["-I", join(root, "dist/qml"), file, "--", ...args], {
    env: { ...env, HOME: home, XDG_RUNTIME_DIR: home },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  let output = "";
  child.stderr.setEncoding("utf8").on("data", (text) => (output += text));
  const lines = () =>
    output
      .split("\n")
      .filter(Boolean)
      .map((line) => line.replace(/^qml: /, ""));
  return { child, lines, ended: once(child, "close").then(lines) };
}

let scripts = 0;

/** Starts an application that runs `code` once it has loaded. `imports` are QML's import lines. */
export function startScript(home, code, imports = "") {
  const file = join(home, `Script${++scripts}.qml`);
  const handler = `try { ${code} } catch (error) { console.error(error, error.stack); Qt.quit(); }`;
  writeFileSync(
    file,
    `import QtQuick\nimport org.mozilla.Glean 1.0\n${imports}\nWindow { Component.onCompleted: { ${handler} } }`,
  );
  return startQml(file, home);
}
