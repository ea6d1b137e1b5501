import { truncate } from "./truncate.js";

export const fitsBytes = (text: string, maxBytes: number): boolean => truncate(text, maxBytes) === text;
