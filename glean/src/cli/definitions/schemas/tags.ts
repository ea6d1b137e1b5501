import { file, record, type Schema, schemaId, TAG, text } from "./parts.js";

export function tagsSchema(): Schema {
  return file(
    schemaId("tags", 1),
    TAG,
    record({ description: text("What the tag stands for.") }, ["description"]),
  );
}
