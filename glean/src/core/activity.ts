import { submitEvents } from "./pings/events-ping.js";
import { askPlugins } from "./plugin.js";
import type { Run } from "./run.js";

/** Notes that the user began or stopped using the application. A repeat changes nothing for plugins. */
export function setActive(run: Run, active: boolean): void {
  if (!!run.active !== active) {
    run.active = active;
    askPlugins(run, (plugin) => plugin.activityChanged?.(run, active));
  }
  if (!active) submitEvents(run, "inactive");
}
