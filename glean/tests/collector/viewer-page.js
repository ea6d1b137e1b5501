import { afterAll, beforeAll, expect, onTestFinished, vi } from "vitest";
import { launchBrowser } from "../support/browsers.js";

/** On a busy machine, a page can take many times its usual seconds to get its answers. */
const PAGE_WAIT_MS = 90_000;

const eventually = (check) => vi.waitFor(check, { timeout: PAGE_WAIT_MS, interval: 50 });

/** Starts Chromium for the current suite. Gives a function that opens a page for the current test. */
export function usePages(options) {
  // Longer than a wait, so that a failure says what was awaited.
  vi.setConfig({ testTimeout: 2 * PAGE_WAIT_MS });
  let browser;
  beforeAll(async () => {
    // The viewer writes numbers in the browser's language.
    const env = { ...process.env, LANGUAGE: "en_US", LC_ALL: "en_US.UTF-8" };
    browser = await launchBrowser("chromium", { env, ...options });
  });
  afterAll(() => browser.close());

  return async (url) => {
    const context = await browser.createBrowserContext();
    const page = await context.newPage();
    page.setDefaultTimeout(PAGE_WAIT_MS);
    const [errors, requests] = [[], []];
    page.on("pageerror", (error) => errors.push(error));
    page.on("request", (request) => requests.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      expect(errors).toEqual([]);
    });
    await page.goto(url);

    const texts = (selector) => page.$$eval(selector, (found) => found.map(({ innerText }) => innerText));
    return Object.assign(page, {
      requests,
      texts,
      shows: (selector, text) =>
        eventually(async () => expect((await texts(selector)).join("\n")).toContain(text)),
      lists: (pings) => eventually(async () => expect(await texts("#list strong")).toEqual(pings)),
    });
  };
}
