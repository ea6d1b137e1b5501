import type { Json } from "../base/json.js";
import type { Shelf, Slot } from "../context/recordings.js";
import { PATH_SEPARATOR } from "./limits.js";

/** What this writer holds for the slot in `ping`. */
export const storedValue = (shelf: Shelf, slot: Slot, ping: string): Json | undefined =>
  shelf.held(slot, ping)?.get(slot.path.join(PATH_SEPARATOR))?.[3];
