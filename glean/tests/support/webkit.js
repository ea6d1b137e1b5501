// WebKitGTK, the engine of Safari, behind as much of Puppeteer's interface as the tests use. Puppeteer cannot
// drive it, so this speaks plain WebDriver.
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { vi } from "vitest";
import { freePort } from "./network.js";

const WATCHED = "watchedByTheTest";

/**
 * WebDriver tells of neither logs nor exceptions. A page that runs this first keeps them for its tab to fetch.
 * It is one line, so that the script behind it keeps its line numbers.
 */
export const WATCH_PAGE = `if (!window.${WATCHED}) {
  const seen = (window.${WATCHED} = []);
  addEventListener("error", ({ message }) => seen.push(["pageerror", message]));
  addEventListener("unhandledrejection", ({ reason }) => seen.push(["pageerror", String(reason)]));
  for (const level of ["log", "info", "warn", "error"]) console[level] = (...parts) => seen.push(["console", parts.join(" ")]);
}`.replaceAll("\n", "");

const findMiniBrowser = () =>
  readdirSync("/usr/lib")
    .map((folder) => `/usr/lib/${folder}/webkit2gtk-4.1/MiniBrowser`)
    .find(existsSync);

/** Gives `command(method, path, body)` for a new session, and what ends the driver with all that it started. */
async function startSession() {
  const port = await freePort();
  const driver = spawn("xvfb-run", ["-a", "WebKitWebDriver", `--port=${port}`, "--host=127.0.0.1"], {
    env: { ...process.env, WEBKIT_DISABLE_COMPOSITING_MODE: "1" },
    stdio: "ignore",
    detached: true,
  });
  const exited = once(driver, "exit");
  const stop = () => (process.kill(-driver.pid, "SIGTERM"), exited);

  async function request(method, path, body) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebDriver ${path}: ${value.error} ${value.message}`);
    return value;
  }

  try {
    await vi.waitFor(() => request("GET", "/status"), { timeout: 60_000, interval: 100 });
    const options = { binary: findMiniBrowser(), args: ["--automation"] };
    const capabilities = { alwaysMatch: { "webkitgtk:browserOptions": options } };
    const { sessionId } = await request("POST", "/session", { capabilities });
    return { command: (method, path, body) => request(method, `/session/${sessionId}${path}`, body), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

function createTab(inWindow) {
  const tab = new EventEmitter();
  let isClosed = false;

  /** As JSON text, since WebDriver would turn `undefined` into `null`. */
  async function evaluate(work, ...args) {
    const script = `return (async () => {
      const value = await (${work})(...JSON.parse(arguments[0]));
      return JSON.stringify({ value, seen: window.${WATCHED}?.splice(0) ?? [] });
    })()`;
    const body = { script, args: [JSON.stringify(args)] };
    const { value, seen } = JSON.parse(await inWindow("POST", "/execute/sync", body));
    for (const [type, message] of seen) tab.emit(type, { message, text: () => message });
    return value;
  }

  async function leave(method, path, body) {
    await evaluate(() => {});
    await inWindow(method, path, body);
  }

  return Object.assign(tab, {
    evaluate,
    goto: (url) => leave("POST", "/url", { url }),
    reload: () => leave("POST", "/refresh", {}),
    goBack: () => leave("POST", "/back", {}),
    isClosed: () => isClosed,
    async close() {
      if (isClosed) return;
      await leave("DELETE", "/window");
      isClosed = true;
    },
  });
}

export async function launchWebKit() {
  const { command, stop } = await startSession();
  // It stays open, since the session ends with its last window.
  const firstWindow = await command("GET", "/window");
  let currentWindow = firstWindow;
  let lastCommand = Promise.resolve();

  /** A session has one current window, so commands take turns. */
  function inWindow(handle, ...request) {
    const result = lastCommand.then(async () => {
      if (currentWindow !== handle) await command("POST", "/window", { handle });
      currentWindow = handle;
      return command(...request);
    });
    lastCommand = result.catch(() => {});
    return result;
  }

  return {
    async newPage() {
      const { handle } = await inWindow(firstWindow, "POST", "/window/new", { type: "window" });
      return createTab((...request) => inWindow(handle, ...request));
    },
    close: () => command("DELETE", "").finally(stop),
  };
}
