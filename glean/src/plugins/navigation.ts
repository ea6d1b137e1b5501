import type { EarlyStart } from "../core/api/calls.js";
import { definePlugin, type Hooks, type Host, type Plugin, recordNow } from "../core/api/plugin.js";
import { guard, guardHook } from "../core/api/toolkit.js";
import { isOnPage } from "../page/details.js";
import { hideParameters } from "./navigation/patterns.js";
import { createRecorder, type Recorder } from "./navigation/recorder.js";
import { type RouteWatch, watchRoutes } from "./navigation/routes.js";

export interface NavigationOptions {
  /** Two URLs are the same page if this gives the same text. Default: the path, and a `#/` or `#!` fragment. */
  pageOf?: ((url: URL) => string) | undefined;
  /**
   * Patterns such as `/users/:name` and `/files/*`. Automatic events record a path or a `#/` route as the first
   * pattern that matches it, and leave out the title of such a page.
   */
  routes?: readonly string[] | undefined;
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
  let hide: ReturnType<typeof hideParameters> | undefined;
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

  function setUp(host: Host): Hooks | void {
    if (!isOnPage(host)) return;
    recorder = createRecorder(host, pageOf);
    const routes = earlyWatch ?? watch((call) => call());
    earlyWatch = undefined;
    host.onClose(routes.stop);
    // The events are about to be sent, so a view that is still awaited must join them.
    const settle = (): void => void (recorder!.hasCaughtUp() && recordNow(host, routes.settle));
    return {
      flushing: settle,
      activityChanged: (active) => void (active || settle()),
      collectionChanged: (enabled) => void (enabled || recorder!.forgetId()),
    };
  }

  const plugin: Plugin & EarlyStart = definePlugin("navigation", setUp, { source: "page_views" });
  plugin.beforeEvent = ({ category, name, extra }) => {
    if (category !== "glean") return;
    // A page that has arrived has an id, though its view is yet to be recorded.
    if (name === "element_click") extra.page_id = recorder?.pageId() ?? extra.page_id;
    (hide ??= hideParameters(options?.routes))(extra);
  };
  plugin.startEarly = (postpone) => void (earlyWatch = guard(() => watch(postpone)));
  return plugin;
}

export default navigation;
