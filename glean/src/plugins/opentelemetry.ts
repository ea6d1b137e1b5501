import { type Attributes, type Meter, metrics, type MetricOptions } from "@opentelemetry/api";
import type { Plugin } from "../core/api/plugin.js";
import { MAX_LIST_ITEMS, SDK_VERSION } from "../core/api/toolkit.js";
import mirror, { type MirroredRecording, type MirrorOptions, type MirrorSink } from "./mirror.js";

export interface OpenTelemetryOptions extends MirrorOptions {
  /** Default: a meter of the global provider, whenever that is registered. */
  meter?: Meter | undefined;
}

/** OpenTelemetry spells units in UCUM. */
const UNITS: Record<string, string> = {
  nanosecond: "ns",
  microsecond: "us",
  millisecond: "ms",
  second: "s",
  minute: "min",
  hour: "h",
  day: "d",
  byte: "By",
  kilobyte: "KiBy",
  megabyte: "MiBy",
  gigabyte: "GiBy",
};

/** Strings whose last value is remembered, to set its series back to 0. OpenTelemetry's own series limit. */
const MAX_REMEMBERED_STRINGS = 2_000;

type Instrument = (value: number, attributes: Attributes) => void;

function createInstrument(meter: Meter, { name, kind, unit, identifier }: MirroredRecording): Instrument {
  const options: MetricOptions = { description: `Mirrors ${identifier}`, unit: unit && UNITS[unit] };
  if (kind === "add" || kind === "event") {
    const counter = meter.createCounter(name, options);
    return (value, attributes) => counter.add(value, attributes);
  }
  const instrument =
    kind === "sample" ? meter.createHistogram(name, options) : meter.createGauge(name, options);
  return (value, attributes) => instrument.record(value, attributes);
}

function attributesOf({ type, labels: [first, second] }: MirroredRecording): Attributes {
  if (second !== undefined) return { key: first, category: second };
  if (first === undefined) return {};
  return type === "rate" ? { part: first } : { label: first };
}

/** A sink that records into `meter`, or by default into the global provider. */
export function openTelemetrySink(meter?: Meter): MirrorSink {
  const instruments = new Map<string, Instrument>();
  const lastStrings = new Map<string, string[]>();
  let provider: unknown;

  function instrumentFor(recording: MirroredRecording): Instrument {
    // Instruments made before the application registered its provider stay mute for good.
    if (!meter && provider !== metrics.getMeterProvider()) {
      provider = metrics.getMeterProvider();
      instruments.clear();
    }
    // Not by name: a histogram and a scalar may have the same one.
    let instrument = instruments.get(recording.identifier);
    if (!instrument) {
      instrument = createInstrument(meter ?? metrics.getMeter("glean-telemetry", SDK_VERSION), recording);
      instruments.set(recording.identifier, instrument);
    }
    return instrument;
  }

  /** A metric has no text value, so each string is a series that is 1 while the string is set. */
  function recordStrings(recording: MirroredRecording, strings: string[]): void {
    const instrument = instrumentFor(recording);
    const attributes = attributesOf(recording);
    const key = JSON.stringify([recording.identifier, recording.labels]);
    const last = lastStrings.get(key) ?? [];
    const kept = recording.kind === "append" ? last : [];
    for (const value of last) if (!kept.includes(value)) instrument(0, { ...attributes, value });
    for (const value of strings) instrument(1, { ...attributes, value });
    if (lastStrings.has(key) || lastStrings.size < MAX_REMEMBERED_STRINGS) {
      lastStrings.set(key, Array.from(new Set([...kept, ...strings])).slice(-MAX_LIST_ITEMS));
    }
  }

  return {
    record(recording) {
      const { type, value } = recording;
      if (type === "text" || type === "object") return;
      if (typeof value === "string" || Array.isArray(value))
        recordStrings(recording, [value].flat() as string[]);
      else instrumentFor(recording)(type === "event" ? 1 : Number(value), attributesOf(recording));
    },
  };
}

/**
 * Mirrors metrics into OpenTelemetry. It needs the package `@opentelemetry/api`.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [opentelemetry({ all: true })] });
 */
export default function opentelemetry(options?: OpenTelemetryOptions): Plugin {
  return mirror(openTelemetrySink(options?.meter), options);
}
