// Definitions that the format allows but the SDK could not honour.
import { type Definitions, locate, locateKey, type Metric, type Ping } from "../definitions/model.js";
import { type Diagnostic, errorAt } from "../diagnostics/diagnostic.js";
import { didYouMean, quote } from "../diagnostics/wording.js";
import { uploaderCapabilities } from "./declarations.js";

/** Named in `no_lint`, this allows a mirrored metric a lifetime other than `ping`. */
export const MIRROR_LIFETIME_CHECK = "GIFFT_NON_PING_LIFETIME";

const UNMIRRORED_TYPES = ["labeled_string", "text", "object"];

/** The probe that a mirror names. A histogram and a scalar may have the same name. */
export function probeOf(type: string, mirror: string): string {
  const isHistogram = mirror.startsWith("h#") || /_distribution$|^dual_/.test(type);
  return `${isHistogram ? "histogram" : type === "event" ? type : "scalar"} ${quote(mirror.replace(/^h#/, ""))}`;
}

function* checkDenominator(metric: Metric, metrics: Map<string, Metric>): Iterable<Diagnostic> {
  const { denominator_metric: id } = metric;
  if (typeof id !== "string" || metrics.get(id)?.type === "counter") return;
  const counters = [...metrics.values()]
    .filter(({ type }) => type === "counter")
    .map((counter) => counter.id);
  const message = `the denominator ${quote(id)} is ${metrics.has(id) ? "not a counter" : "not defined in any input file"}`;
  yield errorAt(locate(metric, "denominator_metric"), message, didYouMean(id, counters), metric.id);
}

function* checkMirror(metric: Metric, probes: Map<string, Metric>): Iterable<Diagnostic> {
  const { telemetry_mirror: mirror, type, id } = metric;
  if (mirror === undefined) return;
  const location = locate(metric, "telemetry_mirror");
  if (UNMIRRORED_TYPES.includes(type) || metric.denominator_metric) {
    const what = type === "rate" ? "rate with an external denominator" : `metric of type ${type}`;
    yield errorAt(location, `a ${what} cannot have a "telemetry_mirror"`, undefined, id);
  }
  const probe = probeOf(type, mirror);
  const earlier = probes.get(probe);
  if (earlier) yield errorAt(location, `the ${probe} already mirrors ${earlier.id}`, undefined, id);
  else probes.set(probe, metric);
  if (metric.lifetime !== "ping" && !metric.no_lint.includes(MIRROR_LIFETIME_CHECK)) {
    const message =
      'a mirrored metric needs the lifetime "ping", since its probe is cleared on a schedule of its own';
    yield errorAt(
      locate(metric, "lifetime"),
      message,
      `to accept that, add ${MIRROR_LIFETIME_CHECK} to no_lint`,
      id,
    );
  }
}

function* checkProtection(ping: Ping): Iterable<Diagnostic> {
  const { use_ohttp: useOhttp = false, uploader_capabilities: capabilities } = ping.metadata;
  if (typeof useOhttp !== "boolean") {
    yield errorAt(
      locate(ping, "metadata", "use_ohttp"),
      '"use_ohttp" must be true or false',
      undefined,
      ping.id,
    );
  }
  const list = capabilities ?? [];
  if (!Array.isArray(list) || list.some((item) => typeof item !== "string")) {
    const location = locate(ping, "metadata", "uploader_capabilities");
    yield errorAt(location, '"uploader_capabilities" must be a list of strings', undefined, ping.id);
  }
  if (ping.include_info_sections && uploaderCapabilities(ping).includes("ohttp")) {
    const message =
      "a ping sent over Oblivious HTTP (ohttp) cannot have the info sections, which identify its sender";
    const location = locateKey(
      ping,
      ping.uploader_capabilities.includes("ohttp") ? "uploader_capabilities" : "metadata",
    );
    yield errorAt(location, message, "set metadata.include_info_sections to false", ping.id);
  }
}

export function checkForBuild({ metrics, pings }: Definitions): Diagnostic[] {
  const probes = new Map<string, Metric>();
  return [
    ...[...metrics.values()]
      .filter((metric) => metric.type === "rate" || metric.telemetry_mirror)
      .flatMap((metric) => [...checkDenominator(metric, metrics), ...checkMirror(metric, probes)]),
    ...[...pings.values()].flatMap((ping) => [...checkProtection(ping)]),
  ];
}
