export type Json = string | number | boolean | null | Json[] | JsonObject;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && !!value && !Array.isArray(value);

export interface JsonObject {
  [key: string]: Json | undefined;
}
