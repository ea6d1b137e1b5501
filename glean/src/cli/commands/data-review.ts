import { identificationsOf } from "../definitions/identifies.js";
import { loadDefinitions } from "../definitions/load.js";
import { byId, type Metric, sortedSet } from "../definitions/model.js";
import { countErrors } from "../diagnostics/diagnostic.js";
import { report } from "../diagnostics/report.js";
import { quote } from "../diagnostics/wording.js";
import { EXIT_FAILURE, Failure } from "../failure.js";
import { bullets, link, page, table, text } from "../generate/markdown-syntax.js";
import { findInputs } from "../inputs.js";
import { print } from "../print.js";

const TO_FILL_IN = "_To be answered._";

/** The bug stands on its own in the entry, once: 12 is not in `?id=123`. */
function mentions(entry: string, bug: string): boolean {
  const escaped = bug.replace(/[^\w\s]/g, "\\$&");
  return entry === bug || entry.match(new RegExp(`\\W${escaped}(?!\\w)`, "g"))?.length === 1;
}

function rowsOf(metric: Metric): string[][] {
  const { id, description, data_sensitivity: levels, bugs, extra_keys: extras = {} } = metric;
  const bug = String(bugs.at(-1));
  const row = (name: string, about: string, key?: string): string[] => [
    text(name),
    text(about),
    [
      levels?.join(", ") || "not stated",
      ...identificationsOf(metric).flatMap(({ unit, extra }) =>
        extra === key ? `**identifies: ${text(unit)}**` : [],
      ),
    ].join("; "),
    link(bug, bug),
  ];
  const keys = Object.entries(extras).map(([key, extra]) => row(`${id}#${key}`, extra.description, key));
  return [row(id, description), ...keys];
}

function duration(metrics: Metric[]): string {
  const permanent = metrics.filter(({ expires }) => expires === "never");
  const owners = sortedSet(permanent.flatMap((metric) => metric.notification_emails)).map(text);
  return bullets(
    sortedSet(metrics.map(({ expires }) => String(expires))).map((expires) =>
      expires === "never"
        ? `Expires: never. Answerable for it: ${owners.join(", ")}`
        : `Expires: ${text(expires)}`,
    ),
  );
}

function form(bug: string, metrics: Metric[]): string {
  const questions: [string, string?][] = [
    ["What do you want to learn from this data?"],
    ["What will the answers change, for the product or for the people who use it?"],
    ["Which other ways to find out did you weigh, and why do they fall short?"],
    ["Could data that is already collected tell you the same?"],
    [
      "What exactly is collected?",
      table(["Metric", "Description", "Sensitivity", "Bug"], metrics.flatMap(rowsOf)),
    ],
    ["Where can the public read what is collected?"],
    ["When does the collection end?", duration(metrics)],
    ["Whose data is collected: which releases, countries and languages?"],
    ["How does a person turn the collection off?"],
    ["How will the data be analysed?"],
    ["Who will see the results, and where?"],
    ["Does any third party's tool or service receive the data?"],
  ];
  return page([
    `# Data review request for ${text(bug)}`,
    "Questions 5 and 7 are answered from the definition files. Check those, and answer the rest.",
    ...questions.map(([question, answer = TO_FILL_IN], index) => `## ${index + 1}. ${question}\n\n${answer}`),
  ]);
}

export default async function dataReview(bug: string, patterns: string[]): Promise<number> {
  const { metrics, diagnostics } = loadDefinitions(await findInputs(patterns), {
    allowReserved: true,
    ignoreExpiry: true,
  });
  report(diagnostics);
  if (countErrors(diagnostics)) return EXIT_FAILURE;
  const selected = [...metrics.values()].filter(({ bugs }) =>
    bugs.some((entry) => mentions(String(entry), bug)),
  );
  if (!selected.length) throw new Failure(`no metric in these files has ${quote(bug)} among its bugs`);
  print(form(bug, selected.sort(byId)));
  return 0;
}
