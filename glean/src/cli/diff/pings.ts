import type { Ping } from "../definitions/model.js";
import { PING_OPTIONS } from "../definitions/pings.js";
import { uploaderCapabilities } from "../generate/declarations.js";
import { compareCommonFields } from "./common-fields.js";
import { type Difference, entries, fields, prose, revealsWhen, set } from "./rules.js";

const compareFields = fields<Ping>({
  include_client_id: revealsWhen(true),
  include_info_sections: revealsWhen(true),
  precise_timestamps: revealsWhen(true),
  send_if_empty: revealsWhen(true),
  follows_collection_enabled: revealsWhen(false),
  reasons: entries("privacy", prose),
});

export function comparePings(before: Ping, after: Ping): Difference[] {
  return [
    ...compareFields(before, after, ""),
    // A ping with a switch of its own always starts disabled.
    ...(after.follows_collection_enabled ? revealsWhen(true)(before.enabled, after.enabled, "enabled") : []),
    ...set("other", "privacy")(
      uploaderCapabilities(before),
      uploaderCapabilities(after),
      "uploader_capabilities",
    ),
    ...set("privacy")(before.metadata.ping_schedule, after.metadata.ping_schedule, "ping_schedule"),
    ...compareCommonFields(before, after, PING_OPTIONS),
  ];
}

export function describeNewPing(ping: Ping): string {
  return `new ping, ${ping.include_client_id && ping.include_info_sections ? "with" : "without"} the client id`;
}
