// Makes a list of plugins of whatever the application has passed as `plugins`.
import type { Plugin } from "./plugin.js";

/** `Options` as a call takes them. Code that reads `plugins` from an `Options` of its own still gets plain plugins. */
export type WithPluginList<Options> = Omit<Options, "plugins"> & {
  /** Falsy entries are skipped, so `[consent, isDev && profiler()]` works. */
  plugins?: (Plugin | false | 0 | "" | null | undefined)[] | undefined;
};

export const SCREENING_HOOKS = ["beforeEvent", "beforePing", "afterCollection"] as const;
const OTHER_HOOKS = ["afterUpload", "collectionChanged", "setUp"];

const isFunction = (value: unknown): boolean => typeof value === "function";

/** A lone plugin counts as a list of one. */
export const listPlugins = (given: unknown): Plugin[] => ([] as Plugin[]).concat(given as []).filter(Boolean);

/** Not so a factory that was never called, a promise, a module, or a plugin written for another interface. */
export function isUsable(plugin: Plugin): boolean {
  const hooks = [...SCREENING_HOOKS, ...OTHER_HOOKS]
    .map((name) => plugin[name as keyof Plugin])
    .filter(Boolean);
  if (hooks.length) return hooks.every(isFunction);
  // A class could have its methods, under whatever names, out of sight in its prototype.
  return plugin.constructor?.name === "Object" && !!plugin.name && !Object.values(plugin).some(isFunction);
}
