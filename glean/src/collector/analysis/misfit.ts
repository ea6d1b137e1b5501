// Which dimensions and flags each kind of question takes. It needs no store, so the linter holds cards against it too.
import type { ValueKind } from "../../core/metric-types.js";
import { rowOfSection } from "../sections.js";
import {
  familyOf,
  FAULT_DIMENSIONS,
  isWithinPing,
  LABEL_DIMENSIONS,
  OWN_DIMENSIONS,
  SITE_DIMENSIONS,
} from "./dimensions.js";
import type { FlagName } from "./flags.js";
import type { Question } from "./question.js";

const OPTIONAL_FLAGS = ["of", "weight", "compare", "top"] as const;
type OptionalFlag = (typeof OPTIONAL_FLAGS)[number];

interface Form {
  /** The families of `OWN_DIMENSIONS` that it has. */
  families?: readonly string[];
  flags?: OptionalFlag[];
  /** It is not split with `--by`. */
  hasOwnRows?: boolean;
}

const ranked = (...families: string[]): Form => ({ families, flags: ["top"] });

const OF_QUESTIONS = new Map<string, Form>([
  ["clients", ranked()],
  ["errors", ranked()],
  ["experiments", ranked()],
  ["extras", ranked()],
  ["site", ranked("extra", ...SITE_DIMENSIONS)],
  ["vitals", ranked("extra", "vital", ...SITE_DIMENSIONS)],
  ["exceptions", ranked("extra", ...FAULT_DIMENSIONS, ...SITE_DIMENSIONS)],
  ["funnel", { families: ["extra"], flags: ["compare"] }],
  ["retention", {}],
  ["metrics", { hasOwnRows: true }],
  ["changes", { hasOwnRows: true }],
  ["uptake", { hasOwnRows: true }],
]);

const SUMMED: ValueKind[] = ["count", "rate", "event"];
const SAMPLED: ValueKind[] = ["distribution", "quantity", "timespan"];

function formOfMetric(type: string, { of }: Question): Form {
  const { value: kind, labels } = rowOfSection(type);
  const families = kind === "event" ? ["extra"] : LABEL_DIMENSIONS[labels];
  const measuresExtra = kind === "event" && of !== undefined;
  if (measuresExtra || SAMPLED.includes(kind)) {
    const flags = OPTIONAL_FLAGS.filter((flag) => flag !== "of" || measuresExtra);
    return { families: [...families, "bucket"], flags };
  }
  return { families, flags: SUMMED.includes(kind) ? ["compare", "top"] : ["top"] };
}

export interface Misfit {
  flag: FlagName;
  /** Which of the flag's values is at fault, if it has several. */
  at?: number;
  message: string;
}

/** `type` is that of the metric that the question is about, if it is about one. */
export function findMisfit(question: Question, type?: string): Misfit | undefined {
  const { what, by, where, steps, compare } = question;
  // A summary takes what its question does.
  const form = OF_QUESTIONS.get(what.replace(/-summary$/, "")) ?? (type && formOfMetric(type, question));
  if (!form) return undefined;
  const { families = [], flags = [], hasOwnRows } = form;
  if (hasOwnRows && by.length)
    return { flag: "by", message: `"${what}" has rows of its own, and is not split with --by.` };

  const named = [
    ...by.map((dimension, at) => ({ flag: "by" as const, at, dimension })),
    ...where.map(({ dimension }, at) => ({ flag: "where" as const, at, dimension })),
    ...steps.flatMap((step, at) =>
      step.where.map(({ dimension }) => ({ flag: "steps" as const, at, dimension })),
    ),
  ];
  for (const { dimension, ...place } of named) {
    if (!isWithinPing(dimension) || families.includes(familyOf(dimension))) continue;
    const owners = OWN_DIMENSIONS.get(familyOf(dimension));
    return { ...place, message: `"${what}" has no ${dimension}: that dimension is for ${owners}.` };
  }

  // A histogram and a comparison each need all of their rows.
  const excluded = by.includes("bucket") ? ["compare", "top"] : compare === undefined ? [] : ["top"];
  const flag = OPTIONAL_FLAGS.find(
    (one) => question[one] !== undefined && (!flags.includes(one) || excluded.includes(one)),
  );
  return flag && { flag, message: `--${flag} does not apply to this question about "${what}".` };
}
