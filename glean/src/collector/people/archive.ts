import type { Erasures } from "./erasures.js";
import type { Identifiers } from "./identifiers.js";

/** The lines that may hold one of the `values`, and those of the `clients`. Other lines may come too. */
export interface Wanted {
  values?: { identifiers: Identifiers; texts: string[] };
  /** Client ids, of any application. The reader may take ids out as it goes, to be spared their other lines. */
  clients?: Set<string>;
}

/** A store, opened only to be searched. It gives nothing of those who have been erased or asked for deletion. */
export interface Archive {
  erasures: Erasures;
  /** In no order. A ping that was stored twice comes twice. */
  lines(wanted: Wanted): AsyncIterable<string>;
}
