import type { EarlyStart } from "../core/seam/calls.js";
import { definePlugin, type Hooks, type Plugin, type PluginHost } from "../core/seam/plugin.js";
import { guard, guardHook } from "../core/seam/toolkit.js";
import { createRecorder, type Recorder } from "./navigation/recorder.js";
import { type RouteWatch, watchRoutes } from "./navigation/routes.js";

export interface NavigationOptions {
  /** Two URLs are the same page if this gives the same text. Default: the path, and a `#/` or `#!` fragment. */
  pageOf?: ((url: URL) => string) | undefined;
}

const pathAndRoute = ({ pathname, hash }: URL): string =>
  pathname + (/^#[/!]/.test(hash) ? hash.split("?")[0] : "");

/**
 * Records one `glean.page_load` for each page of a single-page application, the first included. It does
 * nothing outside a web page.
 *
 * @example Glean.initialize("my-app", true, { serverEndpoint, plugins: [navigation()] });
 */
export function navigation(options?: NavigationOptions): Plugin {
  const rule = options?.pageOf ?? pathAndRoute;
  const pageOf = (url: string): unknown => guardHook("navigation", () => rule(new URL(url)));
  let recorder: Recorder | undefined;
  let earlyWatch: RouteWatch | undefined;

  /** `inTurn` makes a call once the run has a recorder. */
  const watch = (inTurn: (call: () => void) => void): RouteWatch =>
    watchRoutes(pageOf, {
      isDeaf: () => !!recorder?.isDeaf(),
      restored: () => inTurn(() => recorder?.restored()),
      arrived: () => inTurn(() => guard(() => recorder?.arrived())),
      viewed: (view) => inTurn(() => guard(() => recorder?.viewed(view))),
    });

  function setUp(host: PluginHost): Hooks | void {
    if (!host.page) return;
    recorder = createRecorder(host, host.page, pageOf);
    const routes = earlyWatch ?? watch((call) => call());
    earlyWatch = undefined;
    host.onClose(routes.stop);
    // The events are about to be sent, so a view that is still awaited must join them.
    const settle = (): void => void (recorder!.hasCaughtUp() && host.recordNow(routes.settle));
    return { flushing: settle, activityChanged: (active) => void (active || settle()) };
  }

  const plugin: Plugin & EarlyStart = definePlugin("navigation", setUp, { source: "page_views" });
  plugin.startEarly = (postpone) => void (earlyWatch = guard(() => watch(postpone)));
  return plugin;
}

export default navigation;
