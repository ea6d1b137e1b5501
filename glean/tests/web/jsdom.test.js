import { expect, test } from "vitest";
import { runApp } from "../support/node-app.js";

// With no URL, jsdom refuses `localStorage`. `BroadcastChannel` is then Node's own.
test.each([
  ["alone", "[]"],
  ["with consent", "[consent]"],
])("a process that runs /web in jsdom without storage, %s, ends by itself", async (_title, plugins) => {
  const { stdout } = await runApp(`
    const { window } = new (require("jsdom").JSDOM)();
    for (const name of ["window", "document", "navigator", "location", "localStorage", "sessionStorage"])
      Object.defineProperty(globalThis, name, { get: () => window[name] });
    globalThis.addEventListener = (...call) => window.addEventListener(...call);
    const page = require("glean-telemetry/web").default;
    const consent = require("glean-telemetry/plugins/permissions").default({ delegate: {} });
    const post = async (url) => (say(url.split("/")[3]), { result: 2, status: 200 });
    page.initialize("app", true, { httpClient: { post }, plugins: ${plugins} });
    consent.setPermissions({ technical: true, interaction: true, persistent_storage: true });
    await sleep(500);
    count.add();
    usage.submit();
    await page.flush();`);
  expect(stdout).toBe("usage\n");
});
