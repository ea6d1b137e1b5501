// Rewrites `gecko_datapoint` by editing the text, so that comments and layout stay as they are.
import { loadDefinitions } from "../definitions/load.js";
import { locate, locateKey, type Metric } from "../definitions/model.js";
import { schemaId } from "../definitions/schemas/parts.js";
import { countErrors, type Diagnostic, errorAt } from "../diagnostics/diagnostic.js";
import { Source } from "../diagnostics/source.js";
import { MIRROR_LIFETIME_CHECK } from "../generate/build-checks.js";
import { groupBy } from "../group-by.js";
import { MIN_MIRROR_CHARACTERS, remark, scalarMirror } from "./probe.js";

const OLD_KEY = "gecko_datapoint";
const LOAD_OPTIONS = { allowReserved: true, ignoreExpiry: true };

interface Edit {
  start: number;
  end: number;
  text: string;
}

export interface Rewrite {
  /** Absent if there is nothing to change. */
  text?: string;
  metricCount: number;
  diagnostics: Diagnostic[];
}

/** The mirror that takes the datapoint's place; none where the key is just removed. */
function mirrorOf({ type, gecko_datapoint: datapoint }: Metric): string | undefined {
  if (type === "labeled_counter" || !datapoint) return undefined;
  return type.endsWith("_distribution") ? datapoint : scalarMirror(datapoint);
}

/** Takes a comma along in `{ }`, and the whole line if nothing else is on it. */
function removal(text: string, start: number, end: number): Edit {
  const lineStart = text.lastIndexOf("\n", start) + 1;
  const rest = /^ *,? */.exec(text.slice(end, end + 200))![0].length + end;
  const isAlone = !text.slice(lineStart, start).trim() && (text[rest] ?? "\n") === "\n";
  return isAlone ? { start: lineStart, end: rest + 1, text: "" } : { start, end: rest, text: "" };
}

/** `users` are the metrics that have this one written key, which is several if it is merged or aliased. */
function editOf(text: string, users: Metric[]): Edit | string {
  const metric = users[0]!;
  const mirror = mirrorOf(metric);
  if (users.some((user) => user.telemetry_mirror && mirrorOf(user)))
    return "it has a telemetry_mirror already";
  if (users.length > 1 && users.some(mirrorOf))
    return "several metrics share it, and a probe can mirror only one";
  if (mirror && mirror.length < MIN_MIRROR_CHARACTERS)
    return `a mirror's name needs ${MIN_MIRROR_CHARACTERS} characters`;

  const [start, valueStart] = [locateKey(metric, OLD_KEY).offset, locate(metric, OLD_KEY).offset];
  const quoteMark = /["']/.exec(text[valueStart]!)?.[0] ?? "";
  const written = quoteMark + metric.gecko_datapoint + quoteMark;
  const between = text.slice(start, valueStart);
  if (!text.startsWith(written, valueStart) || !/^["']?gecko_datapoint["']?\s*:\s*$/.test(between)) {
    return "its value is not written as a plain string";
  }
  const end = valueStart + written.length;
  if (!mirror) return removal(text, start, end);
  return { start, end, text: between.replace(OLD_KEY, "telemetry_mirror") + quoteMark + mirror + quoteMark };
}

export function rewriteDatapoints(source: Source): Rewrite {
  const { metrics, diagnostics } = loadDefinitions([source], LOAD_OPTIONS);
  if (countErrors(diagnostics)) return { metricCount: 0, diagnostics };
  const affected = [...metrics.values()].filter(
    ({ origin }) => origin.document.valueAt([...origin.path, OLD_KEY]) !== undefined,
  );
  const edits: Edit[] = [];
  let metricCount = 0;
  for (const users of groupBy(affected, (metric) => [String(locateKey(metric, OLD_KEY).offset)]).values()) {
    const edit = editOf(source.text, users);
    for (const metric of users) {
      if (typeof edit === "string") {
        diagnostics.push(remark("NOT_CONVERTED", locateKey(metric, OLD_KEY), metric.id, edit));
      } else if (
        mirrorOf(metric) &&
        metric.lifetime !== "ping" &&
        !metric.no_lint.includes(MIRROR_LIFETIME_CHECK)
      ) {
        const message = `to be mirrored with this lifetime, it needs ${MIRROR_LIFETIME_CHECK} in no_lint`;
        diagnostics.push(remark(undefined, locate(metric, "lifetime"), metric.id, message));
      }
    }
    if (typeof edit === "string") continue;
    edits.push(edit);
    metricCount += users.length;
  }
  if (!edits.length) return { metricCount, diagnostics };

  // Only the newer schema has mirrors.
  const { document } = affected[0]!.origin;
  const [older, newer] = [schemaId("metrics", 1), schemaId("metrics", 2)];
  if (document.valueAt(["$schema"]) === older && edits.some((edit) => edit.text)) {
    const start = source.text.indexOf(older, document.locate(["$schema"]).offset);
    edits.push({ start, end: start + older.length, text: newer });
  }
  edits.sort((a, b) => a.start - b.start);
  const pieces = edits.map(
    (edit, index) => source.text.slice(edits[index - 1]?.end ?? 0, edit.start) + edit.text,
  );
  const text = pieces.join("") + source.text.slice(edits.at(-1)!.end);

  const [broken] = loadDefinitions([new Source(source.path, text)], LOAD_OPTIONS).diagnostics;
  if (!broken) return { text, metricCount, diagnostics };
  const message = `once rewritten for the schema 2-0-0, the file would be invalid: ${broken.message}`;
  return {
    metricCount: 0,
    diagnostics: [errorAt(document.locate(["$schema"]), message, broken.help, broken.subject)],
  };
}
