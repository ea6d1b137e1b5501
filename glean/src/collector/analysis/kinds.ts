// The questions that have a name of their own. Any other name is that of a metric.
import type { Table } from "./answer.js";
import type { Inquiry } from "./inquiry.js";
import { clients, experiments } from "./questions/clients.js";
import { errors } from "./questions/errors.js";
import { funnel } from "./questions/funnel.js";
import { extras, inventory } from "./questions/inventory.js";
import { retention } from "./questions/retention.js";
import { exceptions } from "./site/exceptions.js";
import { traffic } from "./site/traffic.js";
import { vitals } from "./site/vitals.js";

export const KINDS = new Map<string, (inquiry: Inquiry) => Promise<Table>>([
  ["clients", clients],
  ["metrics", inventory],
  ["errors", errors],
  ["retention", retention],
  ["funnel", funnel],
  ["site", traffic],
  ["vitals", vitals],
  ["exceptions", exceptions],
  ["experiments", experiments],
  ["extras", extras],
  // These two bring much code, which the other questions would wait for.
  ["changes", async (inquiry) => (await import("./changes/report.js")).changes(inquiry)],
  ["uptake", async (inquiry) => (await import("./changes/uptake.js")).uptake(inquiry)],
]);
