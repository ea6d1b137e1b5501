// When something that protects the user cannot be used, nothing goes out that it might have held back.
import { isDeletionRequest } from "../context/pings.js";
import { report } from "../context/problems.js";
import { sharedValue } from "../storage/access.js";
import type { Hooks } from "./hooks.js";
import type { Parts } from "./parts.js";

/** Is there while data from a run with a broken plugin is. It holds how many plugins did screen that data. */
const UNSCREENED_KEY = "unscreened";

/** `broken` names the options and plugins that cannot be used. */
export function safeguards({ settings, access, stores }: Parts, broken: string[]): Hooks {
  const unscreened = sharedValue<[screens: number]>(access, UNSCREENED_KEY);
  const screens = settings.plugins.filter((one) => one.beforeEvent || one.beforePing || one.afterCollection);
  if (broken.length) report("invalid_config", "config", `Uploads are held: cannot use ${broken.join(", ")}.`);
  return {
    holdsUploads: () => broken.length > 0,
    starting() {
      const [screensThen = Infinity] = unscreened.get() ?? [];
      if (screensThen < screens.length && (stores.pending().size || stores.held("ping").size)) {
        // The plugin that has been repaired cannot see that data any more.
        stores.purge(
          (record) => record[0] === "v" || (record[0] === "p" && isDeletionRequest({ name: record[1] })),
          "ping",
        );
        report("ping_dropped", "plugins", "Dropped the pings and events that a broken plugin never saw.");
      }
      if (broken.some((name) => name !== "httpClient")) unscreened.set([screens.length]);
      else if (screensThen < Infinity) unscreened.remove();
    },
  };
}
