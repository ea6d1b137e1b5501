// What the schemas of the kinds of file share. `errorMessage` is a keyword that editors show too.

export type Schema = Record<string, unknown>;

/** The first number of a schema's version. */
export type Generation = 1 | 2;

export function schemaId(kind: string, generation: Generation): string {
  return `moz://mozilla.org/schemas/glean/${kind}/${generation}-0-0`;
}

export const BOARDS_SCHEMA_ID = "glean-telemetry/boards/1";

export const text = (description: string): Schema => ({ type: "string", description });

export const flag = (description: string, byDefault?: boolean): Schema => ({
  type: "boolean",
  description,
  default: byDefault,
});

export const list = (description: string, items: Schema = { type: "string" }): Schema => ({
  type: "array",
  description,
  items,
});

/** A mapping with these fields and no others. */
export const record = (properties: Record<string, Schema>, required: string[] = []): Schema => ({
  type: "object",
  properties,
  required,
  additionalProperties: false,
});

export const name = (pattern: string, maxLength: number | undefined, errorMessage: string): Schema => ({
  type: "string",
  pattern: `^(?:${pattern})$`,
  maxLength,
  errorMessage,
});

export const forbidden = (errorMessage: string): Schema => ({ not: {}, errorMessage });

export const TAG = { type: "string", maxLength: 80 };
export const TAGS = list("Tags, each defined in a tags file.", TAG);
export const NO_LINT = list("The names of lint checks to silence.");

export const PING_NAME_RULE = 'a ping name has at most 30 of a-z, 0-9 and "-", and starts with a letter';

export function pingNamePattern(generation: Generation): string {
  const current = "[a-z][a-z0-9-]{0,29}";
  if (generation === 2) return current;
  return `${current}|deletion_request|bookmarks_sync|history_sync|session_end|all_pings|glean_.*`;
}

/** The fields that say why data is collected and who answers for it. All are required. */
export function ownership(generation: Generation): Record<string, Schema> {
  const bug = { type: generation === 1 ? ["string", "integer"] : "string" };
  return {
    description: text("What is collected and when, in Markdown."),
    bugs: { ...list("URLs of the issues that added or changed this.", bug), minItems: 1 },
    data_reviews: list("URLs of the reviews that approved collecting this."),
    notification_emails: { ...list("Whom to tell when this needs attention."), minItems: 1 },
  };
}

/** A whole file: `$schema`, `no_lint` and `special` keys, and definitions under all other names. */
export function file(
  id: string,
  names: Schema,
  definition: Schema,
  special: Record<string, Schema> = {},
): Schema {
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: id,
    type: "object",
    required: ["$schema"],
    properties: { $schema: { const: id }, no_lint: NO_LINT, ...special },
    propertyNames: { if: { enum: ["$schema", "no_lint", ...Object.keys(special)] }, else: names },
    additionalProperties: definition,
  };
}
