import {
  file,
  flag,
  forbidden,
  type Generation,
  list,
  name,
  NO_LINT,
  ownership,
  PING_NAME_RULE,
  pingNamePattern,
  record,
  type Schema,
  schemaId,
  TAGS,
  text,
} from "./parts.js";

const SINCE_GENERATION_2 = {
  enabled: flag("Whether the ping is collected and sent from the start.", true),
  uploader_capabilities: {
    ...list("What an uploader must be able to do to send this ping, such as ohttp."),
    type: ["array", "null"],
  },
  metadata: {
    type: "object",
    description: "Further settings. Unknown keys are kept.",
    properties: {
      tags: TAGS,
      precise_timestamps: flag("False: start and end time to the minute, not the millisecond.", true),
      include_info_sections: flag("False: no client_info and no ping_info.", true),
      follows_collection_enabled: flag("False: the ping starts disabled and has a switch of its own.", true),
      ping_schedule: list("Send this ping whenever one of these is sent.", { type: "string", maxLength: 30 }),
    },
  },
};

export function pingsSchema(generation: Generation): Schema {
  const required = {
    ...ownership(generation),
    include_client_id: flag("Whether the ping has the client id."),
  };
  const ping = record(
    {
      ...required,
      send_if_empty: flag("Whether the ping is sent when it holds no data.", false),
      reasons: {
        type: "object",
        description: "The reasons that the ping may be submitted with.",
        propertyNames: { type: "string", maxLength: 30 },
        additionalProperties: text("When this reason is given."),
      },
      no_lint: NO_LINT,
      ...(generation === 2 && SINCE_GENERATION_2),
    },
    Object.keys(required),
  );
  const names = {
    ...name(pingNamePattern(generation), undefined, PING_NAME_RULE),
    allOf: [{ not: { const: "all-pings" }, errorMessage: 'the ping name "all-pings" is reserved' }],
  };
  return file(schemaId("pings", generation), names, ping, {
    $tags: forbidden('"$tags" belongs in metrics files; a ping lists its tags under metadata.tags'),
  });
}
