// What a child and its parent say to each other. All of it survives JSON, which some channels use.
import type { Json } from "../../base/json.js";
import type { Extras, MetricMeta, Stamp } from "../../context/recordings.js";

export const PROTOCOL_VERSION = 1;

/** A slot: what the parent needs in order to store for a metric whose module it has not loaded. */
export interface SlotDescription extends MetricMeta {
  /** As the YAML spells it, without `labeled_`, or `error`. */
  metricType: string;
  unit?: string;
  /** The place in a ping's `metrics`. */
  place: string[];
  /** For each label in `place`, whether it competes for one of the 16 dynamic places. */
  dynamicLabels: boolean[];
}

type SentCell = [description: number, value: Json, samples?: number[]];

type SentEvent = [
  description: number,
  /** How long before `sentAtMs` it happened, on the child's monotonic clock. */
  ageMs: number,
  wallMs: number,
  extra: Extras | null,
  sinceStartMs: number | null,
];

export interface BatchMessage {
  says: "batch";
  /** What the parent had last said. Without one, the batch counts as recorded when the child connected. */
  stamp?: Stamp;
  /** By the wall clock, which all contexts share. Only a parent of the release 70b0359 reads the first. */
  begunAtMs: number;
  sentAtMs: number;
  descriptions: SlotDescription[];
  sentCells: SentCell[];
  sentEvents: SentEvent[];
}

export type MessageBody =
  | BatchMessage
  /** From the child, when it connects and when it ends. */
  | { says: "hello" | "bye" }
  /** From the parent: what the child is to stamp its batches with from now on. */
  | { says: "stamp"; stamp: Stamp }
  /** The parent asks for what the child holds, and the child answers once it has sent that. */
  | { says: "flush" | "flushed"; ticket: number };

export type Message = MessageBody & { gleanTelemetry: number };

export function seal(body: MessageBody): Message {
  return { gleanTelemetry: PROTOCOL_VERSION, ...body };
}

/** Whether `data` is meant for us, rather than for the application. It may still be malformed. */
export function isOurs(data: unknown): data is Message {
  return typeof (data as Message | undefined)?.gleanTelemetry === "number";
}
