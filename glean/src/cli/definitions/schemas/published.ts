import { boardsSchema } from "./boards.js";
import { metricsSchema } from "./metrics.js";
import { pingsSchema } from "./pings.js";
import { tagsSchema } from "./tags.js";

/** The schemas that the package ships for editors, by file name. */
export default {
  "metrics.2-0-0.schema.json": metricsSchema(2),
  "metrics.1-0-0.schema.json": metricsSchema(1),
  "pings.2-0-0.schema.json": pingsSchema(2),
  "pings.1-0-0.schema.json": pingsSchema(1),
  "tags.1-0-0.schema.json": tagsSchema(),
  "boards.1.schema.json": boardsSchema(),
};
