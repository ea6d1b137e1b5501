// Everything about one ping.
import type { Declarations } from "../declarations.js";
import { readingsOf } from "../payload.js";
import { isDeletionRequest } from "../record.js";
import { type Child, copyButton, element } from "./dom.js";
import { counted } from "./format.js";
import { badges } from "./list.js";
import { markdown } from "./markdown.js";
import { MAX_SHOWN_VALUES, metricList } from "./metrics.js";
import type { Listed } from "./ping-log.js";
import { timeline } from "./timeline.js";

export function detail(record: Listed, declarations: Declarations): HTMLElement {
  const { payload = {} } = record;
  const readings = readingsOf(payload, MAX_SHOWN_VALUES);
  const { events = [], client_info, ping_info } = payload;
  const about = declarations.pings.get(record.ping);
  const facts = [
    record.application_id,
    client_info?.app_display_version !== "Unknown" && client_info?.app_display_version,
    client_info?.os,
    ping_info && `seq ${ping_info.seq}`,
    ping_info?.reason && `reason ${ping_info.reason}`,
    new Date(record.received_at).toLocaleString(undefined, {
      dateStyle: "medium",
      timeStyle: "medium",
      hourCycle: "h23",
    }),
  ];
  const metricsTitle =
    readings.length < MAX_SHOWN_VALUES ? "Metrics" : `Metrics (the first ${MAX_SHOWN_VALUES} values)`;

  return element(
    "div",
    element(
      "header",
      element("h2", record.ping, ...badges(record)),
      element("p.muted", facts.filter(Boolean).join(" · ")),
      about && markdown(about),
    ),
    remarks(record),
    readings.length > 0 &&
      element("section", element("h3", metricsTitle), metricList(readings, declarations)),
    events.length > 0 && element("section", element("h3", "Events"), timeline(events, declarations)),
    disclosure("Client and delivery", !!record.fate, () => fields(record)),
    !record.fate &&
      disclosure(record.reason ? "What was sent" : "Raw JSON", !!record.reason, () => raw(record)),
  );
}

function remarks(record: Listed): Child {
  const { reason, fate, why = "", status = 0, warnings, payload } = record;
  const callout = (kind: string, title: string, sentences: string[]): HTMLElement =>
    element(`div.callout.${kind}`, element("strong", title), ...sentences.map((text) => element("p", text)));

  if (fate === "dropped") return callout("warning", "Acknowledged, but not stored", [why]);
  if (fate === "refused") {
    const sequel =
      status >= 500 || status === 408 || status === 429
        ? "keeps such a ping and tries again"
        : "does not send such a ping again";
    return callout("bad", `Refused with the status ${status}`, [why, `The SDK ${sequel}.`]);
  }
  if (reason) {
    const advice = "Once it is corrected, the ping can be sent again with the same document id.";
    return callout("bad", "Rejected, and stored apart from valid pings", [reason, advice]);
  }
  if (warnings) return callout("warning", `Stored, with ${counted(warnings.length, "warning")}`, warnings);
  if (isDeletionRequest(record)) {
    return callout("plain", "This client turned collection off", ["Its stored pings are deleted."]);
  }
  if (payload && "payload" in payload) {
    return callout("plain", "Stored unread", [
      "To see and validate encrypted pings, start the collector with --key.",
    ]);
  }
  return (
    !payload?.metrics && !payload?.events && element("p.muted", "This ping has no metrics and no events.")
  );
}

/** A section that is built when it is first opened. */
function disclosure(title: string, isOpen: boolean, build: () => HTMLElement): HTMLElement {
  const details = element("details", element("summary", title)) as HTMLDetailsElement;
  details.addEventListener("toggle", () => details.append(build()), { once: true });
  details.open = isOpen;
  return details;
}

function fields({ request, document_id, agent, debug_tag, source_tags, payload }: Listed): HTMLElement {
  const all = {
    request,
    document_id: document_id || undefined,
    agent,
    debug_tag,
    source_tags,
    ...payload?.client_info,
    ...payload?.ping_info,
  };
  const pairs = Object.entries(all).filter(([, value]) => value !== undefined);
  return element(
    "dl.card.fields",
    ...pairs.flatMap(([name, value]) => [
      element("dt", name),
      element("dd", typeof value === "string" ? value : JSON.stringify(value)),
    ]),
  );
}

function raw({ payload, reason = "", body = "", truncated }: Listed): HTMLElement {
  // Only a body that the collector itself could parse is safe to indent: others may nest without end.
  const value = payload ?? (reason.startsWith("The body") ? undefined : tryToParse(body));
  const text = value === undefined ? body : JSON.stringify(value, null, 2);
  const code = element("pre.raw", text, truncated && "…");
  return element("div.card.copyable", copyButton(code, text), code);
}

function tryToParse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
