import type { Hooks, Plugin } from "../../core/plugin.js";
import type { Run } from "../../core/run.js";

/** A plugin whose hooks are made anew for each run, so that a configuration can be used more than once. */
export function perRun(name: string, createHooks: (run: Run) => Hooks): Plugin {
  const plugin: Plugin = { name, setUp: (run) => void Object.assign(plugin, createHooks(run)) };
  return plugin;
}
