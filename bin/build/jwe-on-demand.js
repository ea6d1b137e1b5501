// Stands in for plugins/encryption/jwe.ts in dist/cjs.
export const encryptAsJwe = async (jwk, text) =>
  (await import("../../glean/src/plugins/encryption/jwe.ts")).encryptAsJwe(jwk, text);
