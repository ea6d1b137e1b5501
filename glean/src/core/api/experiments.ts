import type { JsonObject } from "../base/json.js";
import { truncate } from "../base/truncate.js";
import { guard } from "../context/guard.js";
import type { Host } from "../run/host.js";
import { isText, truncateFor } from "../metrics/checks.js";
import { testerIfAny } from "../metrics/test-mode.js";
import type { Bookkeeping } from "../pings/payload.js";
import { hostOfRun, inTurn } from "./reach.js";
import { recordNow } from "../run/moments.js";
import { ANNOTATIONS, type StoreRecord } from "../storage/store.js";
import { annotateInTurn, annotationSlot, testAnnotation } from "./annotations.js";

export interface ExperimentData {
  branch: string;
  extra?: Record<string, string>;
}

const MAX_TEXT_BYTES = 100;
const MAX_EXTRAS = 20;
const MAX_ACTIVE_EXPERIMENTS = 1_000;
const MAX_EXPERIMENTATION_ID_BYTES = 255;

const experimentErrors = /* @__PURE__ */ annotationSlot("experiments");
const idErrors = /* @__PURE__ */ annotationSlot("client.annotation.experimentation_id");

function activeExperiments({ stores }: Host): JsonObject {
  return (
    (stores.readValues(ANNOTATIONS)[ANNOTATIONS] as Bookkeeping | undefined)?.experiments ??
    Object.create(null)
  );
}

function isExperiment(record: StoreRecord, key: string): boolean {
  return (
    record[0] === "v" && record[1] === ANNOTATIONS && record[2][1] === "experiments" && record[2][2] === key
  );
}

function copyExtra(extra: Record<string, string>): Record<string, string> {
  const entries = Object.entries(extra);
  if (entries.length > MAX_EXTRAS)
    experimentErrors.reject("invalid_value", `only ${MAX_EXTRAS} extras are kept`);
  const copy: Record<string, string> = Object.create(null);
  const cut = (text: string): string => truncateFor(experimentErrors, text, MAX_TEXT_BYTES);
  for (const [key, value] of entries.slice(0, MAX_EXTRAS)) {
    if (isText(experimentErrors, value)) copy[cut(key)] = cut(value);
  }
  return copy;
}

/** Names the experiment in `ping_info.experiments` of every ping of this run. Each text is cut to 100 bytes. */
export function setExperimentActive(id: string, branch: string, extra?: Record<string, string>): void {
  if (!isText(experimentErrors, id) || !isText(experimentErrors, branch)) return;
  const key = truncate(id, MAX_TEXT_BYTES);
  if (key !== id) experimentErrors.reject("invalid_value", `an id was cut to ${MAX_TEXT_BYTES} bytes`);
  const data = {
    branch: truncateFor(experimentErrors, branch, MAX_TEXT_BYTES),
    extra: extra ? guard(() => copyExtra(extra)) : undefined,
  };
  annotateInTurn("application", ["experiments", key], data, (host) => {
    const experiments = activeExperiments(host);
    const hasRoom = !!experiments[key] || Object.keys(experiments).length < MAX_ACTIVE_EXPERIMENTS;
    if (!hasRoom)
      recordNow(host, () => experimentErrors.reject("invalid_overflow", "too many experiments are active"));
    return hasRoom;
  });
}

export function setExperimentInactive(id: string): void {
  if (!isText(experimentErrors, id)) return;
  const key = truncate(id, MAX_TEXT_BYTES);
  // Deleted rather than set to null, or a mark would stay for every id there has been.
  inTurn((host) => {
    if (activeExperiments(host)[key]) host.stores.purge((record) => !isExperiment(record, key));
  });
}

export function testGetExperimentData(id: string): ExperimentData | undefined {
  return testAnnotation("experiments", id);
}

export function testIsExperimentActive(id: string): boolean {
  return !!testGetExperimentData(id);
}

/** Replaces `config.experimentationId` for the rest of this run. */
export function setExperimentationId(id: string): void {
  if (!isText(idErrors, id)) return;
  const kept = truncateFor(idErrors, id, MAX_EXPERIMENTATION_ID_BYTES);
  annotateInTurn("application", ["experimentationId"], kept);
}

export function testGetExperimentationId(): string | undefined {
  return (
    testAnnotation("experimentationId") ?? (testerIfAny ? hostOfRun()?.settings.experimentationId : undefined)
  );
}
