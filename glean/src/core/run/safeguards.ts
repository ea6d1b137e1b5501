// A plugin that has been repaired must not be passed by the data of the runs in which it could not be used.
import { advice } from "../context/advice.js";
import { isDeletionRequest } from "../context/pings.js";
import { report, sentence } from "../context/problems.js";
import type { DurableHost } from "./host.js";
import { SCREENING_HOOKS } from "./plugin-list.js";

/** Is there while data from a run with a broken plugin is. It holds how many hooks did screen that data. */
const UNSCREENED_KEY = "unscreened";

/** At start-up. */
export function dropUnscreened({ hooks, stores, settings, store, outbox }: DurableHost): void {
  const unscreened = store<[screens: number]>(UNSCREENED_KEY);
  // Not counted in the configuration: a plugin such as `permissions` adds its hooks as it is set up.
  const screens = SCREENING_HOOKS.reduce((total, name) => total + hooks.having(name).length, 0);
  const [screensThen = Infinity] = unscreened.get() ?? [];
  if (screensThen < screens && (outbox.pings.size || stores.held("ping").size)) {
    stores.purge(() => false, "ping");
    for (const ping of outbox.pings) if (!isDeletionRequest(ping)) outbox.remove(ping);
    report(
      "ping_dropped",
      "plugins",
      sentence("Pings dropped", advice("a broken plugin never saw their data")),
    );
  }
  if (settings.invalid.includes("plugins")) unscreened.set([screens]);
  else if (screensThen < Infinity) unscreened.remove();
}
