// Stands in for fflate in dist/cjs.
/* eslint-disable @typescript-eslint/no-require-imports */
export const gzipSync = (bytes) => require("fflate").gzipSync(bytes);
export const strToU8 = (text) => require("fflate").strToU8(text);
