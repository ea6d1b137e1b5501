/* global app */
import { expect, test } from "vitest";
import { eventsOf, eventually } from "../site.js";

const FAULTY = `function charge() {
  null.card;
}
window.pay = () => setTimeout(charge);
window.reject = () => void Promise.reject(new RangeError("ada@example.com\\n    at secret (ada.js:1:2)"));
window.throwText = () => setTimeout(() => { throw "ada"; });`;

export function testExceptions({ startSite }) {
  test("what is not caught is recorded without its message, and still reaches the page's handlers", async () => {
    const site = await startSite();
    site.serve("/faulty.js", FAULTY);
    site.serve("/users/ada", site.pageRunning("/app.js", "/faulty.js?user=ada"));
    const tab = await site.open("/users/ada");
    tab.removeAllListeners("pageerror");
    await tab.evaluate(() => {
      app.start({ plugins: [app.exceptions(), app.navigation({ routes: ["/users/:name"] })] });
      window.heard = [];
      for (const type of ["error", "unhandledrejection"]) {
        addEventListener(type, (event) => window.heard.push(`${type} ${event.defaultPrevented}`));
      }
    });
    const recorded = () => eventsOf(site.collector.accepted()).filter(({ name }) => name === "exception");
    for (const [index, fault] of ["pay", "reject", "throwText"].entries()) {
      await tab.evaluate((name) => void setTimeout(window[name]), fault);
      await eventually(() => expect(recorded()).toHaveLength(index + 1));
    }
    const lines = recorded().map(({ extra }) => `${extra.type} ${extra.handled} ${extra.frames}`);
    expect(lines).toEqual([
      expect.stringMatching(/^TypeError false \/faulty.js:2:\d+$/m),
      expect.stringMatching(/^RangeError false \/faulty.js:5:\d+$/m),
      expect.stringMatching(/^string false \/faulty.js:6:\d+$/m),
    ]);
    expect(site.collector.requests.map(({ body }) => body).join()).not.toMatch(/\bada\b/);
    expect(await tab.evaluate(() => window.heard)).toEqual([
      "error false",
      "unhandledrejection false",
      "error false",
    ]);
  });
}
