// Where consent meets durability. The rest of this folder is what only the `permissions` plugin ships.
import type { Authority } from "../../authority/authority.js";
import type { Client, ClientRules } from "../../authority/client.js";
import type { Access } from "../../storage/access.js";
import type { Storage } from "../../storage/storage.js";
import type { Gate } from "../gate.js";

export interface ConsentParts {
  authority: Authority;
  gate: Pick<Gate, "setConditions">;
  client: Client;
  access: Access;
  /** The platform's own, whichever the run uses. */
  storage: Storage;
  /** Writes this writer's journals whole, into the storage that is now in use. */
  rewriteJournals(): void;
}

export interface ConsentWatch extends ClientRules {
  /** Reads the answers that other writers have stored, ahead of the client's id. */
  refresh(): void;
  /** Whether the application has collection off, in whichever writer it last said so. */
  hasOptOut(): boolean;
  /** Before each entry, on either side of the sweep. */
  settling(): void;
  settled(): void;
}

export type ConsentFactory<Part extends ConsentWatch> = (parts: ConsentParts) => Part;
