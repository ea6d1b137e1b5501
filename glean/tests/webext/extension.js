// Builds extensions, installs them in a real browser, and gives them orders through a page.
import { once } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { launchBrowser } from "../support/browsers.js";

export async function bundleFixture(name) {
  const entryPoints = [fileURLToPath(new URL(`fixtures/${name}`, import.meta.url))];
  return (await build({ entryPoints, bundle: true, write: false, logLevel: "error" })).outputFiles[0].text;
}

export function launchWithExtensions(name, { extraPrefsFirefox, ...options } = {}) {
  return launchBrowser(name, {
    ...(name === "chromium" && { enableExtensions: true }),
    extraPrefsFirefox: {
      // A temporary extension is uninstalled at exit. These make that a restart, as for an installed one.
      "extensions.webextensions.keepStorageOnUninstall": true,
      "extensions.webextensions.keepUuidOnUninstall": true,
      ...extraPrefsFirefox,
    },
    ...options,
  });
}

export async function startSite() {
  const server = createServer((_request, response) => {
    response.setHeader("Content-Type", "text/html").end("<title>Page</title><p>one two three</p>");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close: () => server.close().closeAllConnections(),
  };
}

let orders = 0;

/** Waits for bridge.js in `page`, and returns what gives an order to the extension called `to`. */
export async function bridgeTo(page, to) {
  await page.waitForFunction(
    (name) => document.documentElement.hasAttribute(`data-${name.replace(/\W/g, "")}`),
    { polling: 50 },
    to,
  );
  return async (order, ...parameters) => {
    const json = await page.evaluate(
      (message) =>
        new Promise((resolve) => {
          addEventListener("message", ({ data }) => data.answers === message.id && resolve(data.json));
          postMessage(message);
        }),
      { to, id: ++orders, order, parameters },
    );
    const { value, error } = JSON.parse(json);
    if (error) throw new Error(error);
    return value;
  };
}
