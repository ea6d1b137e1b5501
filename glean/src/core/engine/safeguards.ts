// When something that protects the user cannot be used, nothing goes out that it might have held back.
import { isDeletionRequest } from "../context/pings.js";
import { report } from "../context/problems.js";
import { sharedValue } from "../storage/access.js";
import type { Hooks } from "./hooks.js";
import type { Parts } from "./parts.js";

/** Is there while data from a run with a broken plugin is. It holds how many hooks did screen that data. */
const UNSCREENED_KEY = "unscreened";

const SCREENING_HOOKS = ["beforeEvent", "beforePing", "afterCollection"] as const;

/** `broken` names the options and plugins that cannot be used. */
export function safeguards({ hooks, access, stores }: Parts, broken: string[]): Hooks {
  const unscreened = sharedValue<[screens: number]>(access, UNSCREENED_KEY);
  // Not counted in the configuration: a plugin such as `permissions` adds its hooks as it is set up.
  const screens = SCREENING_HOOKS.reduce((total, name) => total + hooks.having(name).length, 0);
  const lacksPlugin = broken.some((name) => name !== "httpClient");
  if (broken.length) report("invalid_config", "config", `Uploads are held: cannot use ${broken.join(", ")}.`);
  return {
    lacksPlugin,
    holdsUploads: () => broken.length > 0,
    starting() {
      const [screensThen = Infinity] = unscreened.get() ?? [];
      if (screensThen < screens && (stores.pending().size || stores.held("ping").size)) {
        // The plugin that has been repaired cannot see that data any more.
        stores.purge((record) => record[0] === "p" && isDeletionRequest({ name: record[1] }), "ping");
        report("ping_dropped", "plugins", "Dropped the pings and ping data that a broken plugin never saw.");
      }
      if (lacksPlugin) unscreened.set([screens]);
      else if (screensThen < Infinity) unscreened.remove();
    },
  };
}
