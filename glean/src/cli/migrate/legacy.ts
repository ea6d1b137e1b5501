// From the entries of legacy files to the text of one metrics file.
import { dump } from "js-yaml";
import { validateMetrics2 } from "../definitions/schemas/files.validator.js";
import { schemaId } from "../definitions/schemas/parts.js";
import { describeViolations } from "../definitions/violations.js";
import { type Document, isMapping, type Mapping } from "../definitions/yaml/document.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Location } from "../diagnostics/source.js";
import { quote } from "../diagnostics/wording.js";
import { probeOf } from "../generate/build-checks.js";
import { groupBy } from "../group-by.js";
import { unitInName } from "../lint/metric-checks.js";
import { convertEvent } from "./events.js";
import { convertHistogram } from "./histograms.js";
import { type MetricName, Namer } from "./naming.js";
import { type Draft, MIN_MIRROR_CHARACTERS, type Probe, remark, Unconvertible } from "./probe.js";
import { convertScalar } from "./scalars.js";
import { complete } from "./shared-fields.js";

const SCHEMA = schemaId("metrics", 2);

interface Entry extends Probe {
  id: string;
  location: Location;
  /** Why it is no probe at all. */
  defect?: string;
}

interface Converted extends MetricName {
  definition: Draft["fields"];
  guesses: string[];
}

export interface Migration {
  text: string;
  metricCount: number;
  expiresByVersion: boolean;
  diagnostics: Diagnostic[];
}

/** Histograms are at the top level; scalars and events are one down, in categories. */
function entriesOf(document: Document, container: Mapping, category = ""): Entry[] {
  return [...document.entriesOf(container)].flatMap(([name, { key, replaces }]): Entry[] => {
    const value = container[name];
    const entry = {
      id: category ? `${category}.${name}` : name,
      category,
      name,
      fields: {},
      location: document.at(key),
    };
    const lost = replaces
      ? [{ ...entry, location: document.at(replaces.key), defect: "it is defined again further down" }]
      : [];
    if (!isMapping(value)) return [...lost, { ...entry, defect: "it is not a mapping of fields" }];
    const isCategory =
      !category &&
      (Object.values(value).some(isMapping) || !Object.keys(value).length) &&
      typeof value.kind !== "string";
    return [...lost, ...(isCategory ? entriesOf(document, value, name) : [{ ...entry, fields: value }])];
  });
}

function draftsOf(entry: Entry): Draft[] {
  if (entry.defect) throw new Unconvertible(entry.defect);
  if (entry.category && "objects" in entry.fields) return convertEvent(entry);
  if (!("kind" in entry.fields)) throw new Unconvertible('it has neither "kind" nor "objects"');
  return entry.category ? convertScalar(entry) : convertHistogram(entry);
}

function whyUnmirrored(type: string, mirror: string): string | undefined {
  if (type === "labeled_string") return "a labeled_string cannot have a mirror";
  if (mirror.length < MIN_MIRROR_CHARACTERS)
    return `a mirror's name needs ${MIN_MIRROR_CHARACTERS} characters`;
  return undefined;
}

function toYaml(metrics: Converted[]): string {
  const yaml = (value: object, indent: string): string =>
    dump(value, { noRefs: true, skipInvalid: true, lineWidth: 100 }).replace(/^(?=.)/gm, indent);
  const categories = [...groupBy(metrics, ({ category }) => [category])].map(([category, members]) => {
    const definitions = members.map(({ name, definition, guesses }) => {
      const comments = guesses.map((guess) => `  # Guessed: ${guess}.\n`);
      return comments.join("") + yaml({ [name]: definition }, "  ");
    });
    return `${yaml({ [category]: 0 }, "").replace(/ 0\n$/, "\n")}${definitions.join("\n")}`;
  });
  const header =
    "# Converted from legacy Telemetry. Check each guess, and add data_reviews and data_sensitivity.";
  return [`${header}\n$schema: ${SCHEMA}\n`, ...categories].join("\n");
}

export function convertLegacy(documents: Document[]): Migration {
  const diagnostics: Diagnostic[] = [];
  function attempt<T>({ location, id }: Entry, work: () => T[]): T[] {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Unconvertible)) throw error;
      diagnostics.push(remark("NOT_CONVERTED", location, id, error.message));
      return [];
    }
  }

  // Histograms come last: a scalar has the better claim to a name that a flag would share with it.
  const drafted = documents
    .flatMap((document) => entriesOf(document, document.root as Mapping))
    .sort((a, b) => Number(!a.category) - Number(!b.category))
    .flatMap((entry) => attempt(entry, () => draftsOf(entry).map((draft) => ({ entry, draft }))));
  const namer = new Namer(drafted.map(({ draft }) => draft));
  const mirrors = new Set<string>();

  function convert({ id, location, fields }: Entry, draft: Draft): Converted {
    const { mirror, guesses } = draft;
    const probe = probeOf(draft.fields.type, mirror);
    const { definition, lacking } = complete(draft, fields);
    const { category, name } = namer.nameOf(draft);
    const unmirrored = mirrors.has(probe)
      ? `another probe has the mirror name ${quote(mirror)}`
      : whyUnmirrored(definition.type, mirror);
    if (!unmirrored) definition.telemetry_mirror = mirror;
    if (unitInName({ ...definition, name })) definition.no_lint = ["UNIT_IN_NAME"];
    const [violation] = describeViolations(
      validateMetrics2({ $schema: SCHEMA, [category]: { [name]: definition } }),
      [],
    );
    if (violation) throw new Unconvertible(`as a metric it would be invalid: ${violation.message}`);

    mirrors.add(probe);
    if (unmirrored) diagnostics.push(remark("NOT_MIRRORED", location, id, `converted, but ${unmirrored}`));
    for (const guess of guesses)
      diagnostics.push(remark("GUESSED", location, id, `${category}.${name}: ${guess}`));
    for (const field of lacking)
      diagnostics.push(
        remark(undefined, location, id, `the probe has nothing for "${field}", so that is "TODO"`),
      );
    return { category, name, definition, guesses };
  }

  const metrics = drafted.flatMap(({ entry, draft }) => attempt(entry, () => [convert(entry, draft)]));
  const expiresByVersion = metrics.some(({ definition }) => typeof definition.expires === "number");
  return { text: toYaml(metrics), metricCount: metrics.length, expiresByVersion, diagnostics };
}
