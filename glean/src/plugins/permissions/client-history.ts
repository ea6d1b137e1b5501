// Whether the server can know this client. Only a client that was made under this plugin is sure not to be known.
import { isCollecting } from "../../core/client.js";
import { ownRecord, readValues, storeValue } from "../../core/metrics/values.js";
import type { Run } from "../../core/run.js";
import { listKeys } from "../../core/storage/access.js";

/** Of the user lifetime, so it is shared by all writers and deleted with the client id. */
const STORE = "#client";

function note(run: Run, fact: "is_new" | "has_uploaded"): void {
  if (isCollecting(run) && !ownRecord(run, "user", STORE, [fact]))
    storeValue(run, "user", STORE, [fact], true, true);
}

export const hasStoredClientId = (run: Run): boolean => listKeys(run).some((key) => key.startsWith("id-"));

export const noteNewClient = (run: Run): void => note(run, "is_new");

/** Before the attempt: a ping whose answer is lost has still arrived. */
export const noteUpload = (run: Run): void => note(run, "has_uploaded");

export function mayBeKnownToServer(run: Run): boolean {
  const { is_new, has_uploaded } = readValues(run, STORE);
  return !is_new || !!has_uploaded;
}
