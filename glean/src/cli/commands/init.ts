import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { BOARDS_SCHEMA_ID, schemaId } from "../definitions/schemas/parts.js";
import { listOf } from "../diagnostics/wording.js";
import { Failure } from "../failure.js";
import { installedName } from "../generate/package-name.js";
import { print } from "../print.js";

const ownership = (indent: string): string =>
  [
    "# Replace these with your own issue, review and address.",
    "bugs: [https://example.com/issues/1]",
    "data_reviews: [https://example.com/issues/1#review]",
    "notification_emails: [you@example.com]",
  ].join(`\n${indent}`);

const STARTERS = {
  metrics: `app:
  starts:
    type: counter
    description: How many times the application was started.
    send_in_pings: [usage]
    data_sensitivity: [technical]
    # Or a date as YYYY-MM-DD, from which on the metric records nothing.
    expires: never
    ${ownership("    ")}

  feature_used:
    type: event
    description: A person used a feature.
    extra_keys:
      feature:
        type: string
        description: The name of the feature.
    data_sensitivity: [interaction]
    expires: never
    ${ownership("    ")}
`,
  pings: `usage:
  description: A summary of how the application was used.
  include_client_id: true
  reasons:
    startup: The application has started.
  ${ownership("  ")}
`,
  boards: `# A board is a page of the dashboards. The keys of a card are the flags of "glean query".
overview:
  title: My application
  cards:
    - title: Clients
      what: clients
      by: [day]
      last: 14d
    - title: Versions in use
      what: clients
      by: [version]
      last: 7d
    # A card can also be about one of your metrics, and can have an alert:
    # - title: No feature is used
    #   what: app.feature_used
    #   last: 1d
    #   alert: { measure: events, below: 1 }
`,
};

const withSlashes = (path: string): string => path.split(sep).join("/");

function nextSteps(files: string[], packageName: string): string {
  const [language, extension] = existsSync("tsconfig.json") ? ["typescript", "ts"] : ["javascript", "js"];
  const inputs = files.map((file) => (/^[\w./-]+$/.test(file) ? file : JSON.stringify(file))).join(" ");
  return `Wrote ${listOf(files, "and")}. Next, this generates code, starts a collector and prints the lines to paste:

     npx --no-install glean dev

Or take those steps one by one:

1. Describe your own data in them, and check it:
     npx --no-install glean glinter ${inputs}
2. Generate code (generated/app.${extension}, generated/pings.${extension}); add --watch while you edit:
     npx --no-install glean translate ${inputs} -f ${language} -o generated
   For JavaScript in a CommonJS package, add -s module_spec=commonjs.
3. Start a collector, which prints what arrives and a link to its dashboards:
     npx --no-install glean serve ${inputs}
4. Record and submit:
     import Glean from "${packageName}/node"; // or /web, /webext
     import { starts } from "./generated/app.js";
     import { usage } from "./generated/pings.js";

     Glean.initialize("my-app", true, { serverEndpoint: "http://127.0.0.1:8040" });
     starts.add();
     usage.submit("startup");
`;
}

const pathOf = (folder: string, kind: string): string => withSlashes(join(folder, `${kind}.yaml`));

export default function init(folder = "."): void {
  const existing = Object.keys(STARTERS)
    .map((kind) => pathOf(folder, kind))
    .find((file) => existsSync(file));
  if (existing) throw new Failure(`${existing} exists already, so nothing was written`);
  print(nextSteps(writeStarters(folder), installedName(folder)));
}

/** Writes those of the first files whose names are free, and gives their paths. */
export function writeStarters(folder: string): string[] {
  const packageName = installedName(folder);
  const schemas = withSlashes(relative(folder, join("node_modules", packageName, "dist/schemas")));
  mkdirSync(folder, { recursive: true });
  const missing = Object.entries(STARTERS).filter(([kind]) => !existsSync(pathOf(folder, kind)));
  for (const [kind, definitions] of missing) {
    const [id, version] = kind === "boards" ? [BOARDS_SCHEMA_ID, "1"] : [schemaId(kind, 2), "2-0-0"];
    const editorHint = `# yaml-language-server: $schema=${schemas}/${kind}.${version}.schema.json`;
    writeFileSync(pathOf(folder, kind), `${editorHint}\n$schema: ${id}\n\n${definitions}`, {
      flag: "wx",
    });
  }
  return missing.map(([kind]) => pathOf(folder, kind));
}
