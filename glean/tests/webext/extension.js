// Builds extensions, installs them in a real browser, and gives them orders through a page.
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { launchBrowser } from "../support/browsers.js";

export async function bundleFixture(name) {
  const entryPoints = [fileURLToPath(new URL(`fixtures/${name}`, import.meta.url))];
  return (await build({ entryPoints, bundle: true, write: false, logLevel: "error" })).outputFiles[0].text;
}

/** `scripts` has the text of each file. The first is the background, and the others are content scripts. */
export function writeExtension(folder, name, scripts, permissions = ["storage"]) {
  mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(scripts)) writeFileSync(join(folder, file), text);
  const [background, ...js] = Object.keys(scripts);
  const manifest = {
    manifest_version: 3,
    name,
    version: "1",
    permissions,
    background: { service_worker: background, scripts: [background] },
    content_scripts: js.length ? [{ matches: ["http://127.0.0.1/*"], js }] : undefined,
    browser_specific_settings: { gecko: { id: `${name}@example.com` } },
  };
  writeFileSync(join(folder, "manifest.json"), JSON.stringify(manifest));
  return folder;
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
