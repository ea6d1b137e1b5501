// The collector's `/glean.js`: a site's views, vitals and exceptions from one script tag.
import { report } from "../core/api/toolkit.js";
import { exceptions } from "../plugins/exceptions.js";
import { navigation } from "../plugins/navigation.js";
import { webVitals } from "../plugins/web-vitals.js";
import Glean from "./web-lite.js";

function start(script: HTMLScriptElement | null): void {
  const { app, version, routes } = script?.dataset ?? {};
  if (!app) return report("invalid_config", "tag", 'The tag needs data-app, and no type="module".');
  // Turbo and htmx run a page's scripts again, and the first run follows their navigations by itself.
  const started = globalThis as unknown as Record<symbol, boolean>;
  const key = Symbol.for(`glean ${app} tag`);
  if (started[key]) return;
  started[key] = true;
  Glean.initialize(app, true, {
    serverEndpoint: new URL(".", script!.src).href,
    appDisplayVersion: version || undefined,
    plugins: [navigation({ routes: routes?.match(/[^\s,]+/g) ?? [] }), webVitals(), exceptions()],
  });
}

start(document.currentScript as HTMLScriptElement | null);
