import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import puppeteer from "puppeteer-core";
import { describeIf } from "./requirements.js";
import { launchWebKit } from "./webkit.js";

const BROWSERS = {
  chromium: { commands: ["chromium", "chromium-browser", "google-chrome"], debianPackage: "chromium" },
  firefox: { commands: ["firefox-esr", "firefox"], debianPackage: "firefox-esr" },
  webkit: { commands: ["WebKitWebDriver"], debianPackage: "webkit2gtk-driver xvfb xauth dbus-x11" },
};

// Less work on the browser's own window, which otherwise takes a third of the time.
const LEAN_CHROMIUM =
  "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,WebUIReloadButton,SpareRendererForSitePerProcess";
const LEAN_FIREFOX = {
  "ui.prefersReducedMotion": 1,
  "layout.frame_rate": 20,
  "places.history.enabled": false,
  "browser.chrome.site_icons": false,
  "browser.pagethumbnails.capturing_disabled": true,
};

/** Those that Puppeteer drives. */
export const BROWSER_NAMES = ["chromium", "firefox"];

/** The first of `commands` that is on the PATH. */
export function findExecutable(...commands) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return commands.flatMap((command) => folders.map((folder) => join(folder, command))).find(existsSync);
}

export function describeInBrowser(name, title, body) {
  const { commands, debianPackage } = BROWSERS[name];
  const missing = `${name} is not installed; on Debian: apt-get install ${debianPackage}`;
  describeIf(findExecutable(...commands), missing, `${title} in ${name}`, body);
}

/** Starts a headless browser that can reach loopback only. `options` are Puppeteer's. */
export function launchBrowser(name, { args = [], extraPrefsFirefox, ...options } = {}) {
  if (name === "webkit") return launchWebKit();
  const executablePath = findExecutable(...BROWSERS[name].commands);
  if (name === "firefox") {
    return puppeteer.launch({
      browser: "firefox",
      executablePath,
      args,
      extraPrefsFirefox: { "network.dns.forceResolve": "127.0.0.1", ...LEAN_FIREFOX, ...extraPrefsFirefox },
      ...options,
    });
  }
  return puppeteer.launch({
    executablePath,
    pipe: true,
    args: [
      "--disable-gpu",
      LEAN_CHROMIUM,
      "--disable-quic",
      "--disable-component-update",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.*",
      // Chromium refuses to start as root with its sandbox on.
      ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
      ...args,
    ],
    ...options,
  });
}
