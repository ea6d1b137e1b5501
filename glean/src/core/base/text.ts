import { truncate } from "./truncate.js";

export function fitsBytes(text: string, maxBytes: number): boolean {
  if (text.length > maxBytes) return false;
  // No code unit takes over three bytes. For a large ping, the search is many times faster than counting.
  return 3 * text.length <= maxBytes || !/[\x80-\uffff]/.test(text) || truncate(text, maxBytes) === text;
}
