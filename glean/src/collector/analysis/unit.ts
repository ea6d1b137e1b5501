// Who is counted where an answer says "clients".
import type { Dataset } from "./engine.js";

/**
 * The dataset that every question reads. In its relations `client` is who is counted, and `installation` is the
 * client that sent the ping, whose clock, `seq` and running totals are its own.
 */
export function inUnit(dataset: Dataset): Dataset {
  return dataset;
}
