// `metadata` and the entries of `extra_keys` take any key, so a slip there passes the schema and does nothing.
import { locateKey, type Metric, type Ping } from "../definitions/model.js";
import { PING_OPTIONS } from "../definitions/pings.js";
import type { Path } from "../definitions/yaml/document.js";
import { nearlyKnown, quote } from "../diagnostics/wording.js";
import type { Finding } from "./check.js";

const EXTRA_KEY_OPTIONS = ["type", "description"];

/** What `metadata` may set, and the fields that limit collection but have no effect there. */
const OPTIONS = {
  metric: {
    inside: ["tags", "identifies", "permit_non_commutative_operations_over_ipc"],
    outside: ["disabled", "expires", "lifetime", "send_in_pings", "data_sensitivity", "in_session"],
  },
  ping: {
    inside: ["tags", ...PING_OPTIONS],
    outside: ["enabled", "include_client_id", "send_if_empty"],
  },
};

export function findIgnoredOptions(item: Metric | Ping): Finding[] {
  const findings: Finding[] = [];
  const note = (path: Path, help: string): unknown =>
    findings.push({
      location: locateKey(item, ...path),
      message: `${quote(path.at(-1))} has no effect here`,
      help,
    });

  const { inside, outside } = OPTIONS["type" in item ? "metric" : "ping"];
  for (const key of Object.keys(item.metadata)) {
    if (inside.includes(key)) continue;
    const meant = nearlyKnown(key, inside);
    const misplaced = outside.includes(key) ? key : nearlyKnown(key, outside);
    if (meant) note(["metadata", key], `did you mean "${meant}"?`);
    else if (misplaced) note(["metadata", key], `write "${misplaced}" beside "metadata", not in it`);
  }
  for (const [name, entry] of Object.entries(("type" in item && item.extra_keys) || {})) {
    for (const key of Object.keys(entry)) {
      const meant = nearlyKnown(key, EXTRA_KEY_OPTIONS);
      if (meant) note(["extra_keys", name, key], `did you mean "${meant}"?`);
    }
  }
  return findings;
}
