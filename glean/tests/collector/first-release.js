// What the first release stored when it was sent the same pings, as files and in ClickHouse. Never regenerate it.
import { fileURLToPath } from "node:url";

export const FIRST_RELEASE = fileURLToPath(new URL("fixtures/first-release", import.meta.url));

const id = (serial) => `00000000-0000-4000-8000-00000000000${serial}`;

/** Two valid pings, a rejected one of 20 KB, and two deletion requests. */
export const KEPT_IDS = [1, 2, 3, 4, 7].map(id);

/** A late ping that came after a restart, and a ping whose client's request was open at a kill. */
export const DOOMED_IDS = [5, 6].map(id);

/** The sender of that late ping. */
export const DELETED_CLIENT = "22222222-2222-4222-8222-222222222222";
