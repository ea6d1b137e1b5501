import { guard } from "../context/guard.js";
import { isText, truncateFor } from "../metrics/checks.js";
import { annotateInTurn, annotationSlot, testAnnotation } from "./annotations.js";

/** How the user came to the application. */
export interface Attribution {
  source?: string | undefined;
  medium?: string | undefined;
  campaign?: string | undefined;
  term?: string | undefined;
  content?: string | undefined;
}

/** Which build of the application the user has. */
export interface Distribution {
  name?: string | undefined;
}

const FIELDS = {
  attribution: ["source", "medium", "campaign", "term", "content"],
  distribution: ["name"],
};
const MAX_FIELD_BYTES = 255;

type Section = keyof typeof FIELDS;

function setField(section: Section, field: string, value: string | null): void {
  annotateInTurn("user", ["client_info", section, field], value);
}

function update(section: Section, given: object): void {
  for (const field of FIELDS[section]) {
    const value = guard(() => (given as Record<string, unknown> | undefined)?.[field]);
    const slot = annotationSlot(`${section}.${field}`);
    if (value != null && isText(slot, value))
      setField(section, field, truncateFor(slot, value, MAX_FIELD_BYTES));
  }
}

/** Changes the given fields of `client_info.attribution`. They are stored, and last until cleared. */
export function updateAttribution(attribution: Attribution): void {
  update("attribution", attribution);
}

/** Changes the given fields of `client_info.distribution`. They are stored, and last until cleared. */
export function updateDistribution(distribution: Distribution): void {
  update("distribution", distribution);
}

export function clearAttribution(): void {
  for (const field of FIELDS.attribution) setField("attribution", field, null);
}

export function clearDistribution(): void {
  for (const field of FIELDS.distribution) setField("distribution", field, null);
}

export function testGetAttribution(): Attribution {
  return testAnnotation("client_info", "attribution") ?? {};
}

export function testGetDistribution(): Distribution {
  return testAnnotation("client_info", "distribution") ?? {};
}
