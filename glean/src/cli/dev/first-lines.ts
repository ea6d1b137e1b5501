// The lines that `glean dev` offers for pasting: they start the SDK, and record one of the project's own metrics.
import { relative, sep } from "node:path";
import type { Definitions, Metric } from "../definitions/model.js";
import { declareMetric, declarePing } from "../generate/declarations.js";
import { camelCase } from "../generate/names.js";
import { installedName } from "../generate/package-name.js";
import type { ProjectKind } from "./project-kind.js";

/** A call of a generated export. */
interface Call {
  module: string;
  name: string;
  method: string;
}

export interface Setting {
  kind: ProjectKind;
  definitions: Definitions;
  output: string;
  /** The collector's. */
  url: string;
}

const PLACES = {
  web: "your site's first script",
  node: "your program",
  webext: "your extension's background script",
  edge: "your worker",
  next: "instrumentation-client.js",
  "react-native": "your application's first file",
  qt: "your main QML file",
};

export function firstLines(setting: Setting): string {
  const { platform, applicationId } = setting.kind;
  const lines = platform === "qt" ? inQml(setting) : inJavaScript(setting);
  const tag = `<script defer src="${setting.url}/glean.js" data-app="${applicationId}"></script>`;
  return [
    `Paste this into ${PLACES[platform]} (for other lines, pass --platform):\n`,
    ...indent(lines),
    ...(platform === "web"
      ? ["\nOr, for visits, speed and errors without any code:\n", ...indent([tag])]
      : []),
  ].join("\n");
}

const indent = (lines: string[]): string[] => lines.map((line) => line && `  ${line}`);

/** A counter and the ping that carries it, or else an event that the SDK sends by itself. */
function exampleCalls({ metrics, pings }: Definitions): Call[] {
  const callOf = (metric: Metric, method: string): Call => ({
    module: camelCase(metric.group),
    name: declareMetric(metric).name,
    method,
  });
  const active = [...metrics.values()].filter(({ disabled }) => !disabled);
  for (const counter of active.filter(({ type }) => type === "counter")) {
    const ping = counter.send_in_pings.map((name) => pings.get(name)).find((ping) => ping?.enabled);
    if (!ping) continue;
    const [reason] = Object.keys(ping.reasons);
    const method = `submit(${JSON.stringify(reason) ?? ""})`;
    return [callOf(counter, "add()"), { module: "pings", name: declarePing(ping, pings).name, method }];
  }
  const event = active.find(
    ({ type, send_in_pings }) => type === "event" && send_in_pings.includes("events"),
  );
  return event ? [callOf(event, "record()")] : [];
}

function initialization({ kind: { applicationId, platform }, url }: Setting): string {
  const options = [`serverEndpoint: "${url}"`];
  if (["web", "next", "webext"].includes(platform)) options.push("requireReadableAnswers: true");
  if (platform === "react-native") options.push("storage: AsyncStorage");
  return `Glean.initialize("${applicationId}", true, { ${options.join(", ")} });`;
}

function pathOf({ module }: Call, { kind, output }: Setting): string {
  const folder = relative(".", output).split(sep).join("/");
  return JSON.stringify(`./${folder && `${folder}/`}${module}${kind.importEnding}`);
}

function inJavaScript(setting: Setting): string[] {
  const { platform, settings } = setting.kind;
  const calls = exampleCalls(setting.definitions);
  const entry = `"${settings.import_from || installedName(".")}/${platform === "next" ? "web" : platform}"`;
  const imports =
    settings.module_spec === "commonjs"
      ? [
          `const Glean = require(${entry}).default;`,
          ...calls.map((call) => `const { ${call.name} } = require(${pathOf(call, setting)});`),
        ]
      : [
          `import Glean from ${entry};`,
          ...calls.map((call) => `import { ${call.name} } from ${pathOf(call, setting)};`),
        ];
  if (platform === "react-native")
    imports.unshift('import AsyncStorage from "@react-native-async-storage/async-storage";');

  const body = [initialization(setting), ...calls.map(({ name, method }) => `${name}.${method};`)];
  if (platform !== "edge") return [...imports, "", ...body];
  return [...imports, "", "// In your fetch handler:", ...body, "context.waitUntil(Glean.flush());"];
}

function inQml(setting: Setting): string[] {
  const calls = exampleCalls(setting.definitions);
  const qualifierOf = ({ module }: Call): string => (module === "pings" ? "Pings" : "Metrics");
  return [
    `import org.mozilla.Glean ${setting.kind.settings.version}`,
    ...calls.map((call) => `import ${pathOf(call, setting)} as ${qualifierOf(call)}`),
    "",
    "// In your root object:",
    "Component.onCompleted: {",
    ...indent([
      initialization(setting),
      ...calls.map((call) => `${qualifierOf(call)}.${call.name}.${call.method};`),
    ]),
    "}",
  ];
}
