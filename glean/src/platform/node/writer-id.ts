// Loading Node's `crypto` takes a fifteenth of a cold start, and most starts need it for nothing but the writer's name.
import { closeSync, openSync, readSync } from "node:fs";
import { newWriterId } from "../../core/storage/storage.js";
import { unlessFailing } from "../unless-failing.js";

/** Throws where there is no such device, as on Windows. */
function readRandomHex(): string {
  const bytes = Buffer.alloc(4);
  const descriptor = openSync("/dev/urandom", "r");
  try {
    readSync(descriptor, bytes);
  } finally {
    closeSync(descriptor);
  }
  return bytes.toString("hex");
}

export const newProcessWriterId = (): string => newWriterId(unlessFailing(readRandomHex));
