import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { promisify } from "node:util";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { describeInBrowser } from "../support/browsers.js";
import { root } from "../support/requirements.js";
import { scratchFolder } from "../support/scratch.js";
import { eventually, startCollector } from "./collector.js";
import { SHOP_DEFINITIONS } from "./shop.js";
import { usePages } from "./viewer-page.js";

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** HTTPS in front of the collector, with a self-signed certificate: Glean.js takes no `http:` endpoint. */
async function behindTls(collector) {
  const options =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout -";
  const pem = execFileSync("openssl", options.split(" "), { stdio: "pipe" });
  const proxy = createTlsServer({ key: pem, cert: pem }, (client) => {
    const upstream = connect(collector.port, "127.0.0.1").on("error", () => client.destroy());
    client
      .on("error", () => upstream.destroy())
      .pipe(upstream)
      .pipe(client);
  });
  return `https://127.0.0.1:${await listen(proxy)}`;
}

/** An application that is the same for either SDK. It gives the globals `Glean` and `pay`. */
const shopScript = (sdk, platform, config) => `
  import Glean from "${sdk}/${platform}";
  import Event from "${sdk}/private/metrics/event";
  import Quantity from "${sdk}/private/metrics/quantity";
  import Ping from "${sdk}/private/ping";
  const meta = (name) => ({ category: "cart", name, sendInPings: ["checkout"], lifetime: "ping", disabled: false });
  const itemAdded = new Event(meta("item_added"), ["source"]);
  const total = new Quantity(meta("total"));
  const checkout = new Ping({ name: "checkout", includeClientId: true, sendIfEmpty: false, reasonCodes: [] });
  Glean.initialize("org.example.shop", true, ${JSON.stringify(config)});
  globalThis.Glean = Glean;
  globalThis.pay = (cents) => {
    itemAdded.record({ source: "search" });
    total.set(cents);
    checkout.submit();
  };`;

/** Serves the shop from an origin of its own. */
async function serveShop(sdk, serverEndpoint) {
  const contents = shopScript(sdk, "web", { serverEndpoint });
  const { outputFiles } = await build({ stdin: { contents, resolveDir: root }, bundle: true, write: false });
  const site = createServer(({ url }, response) =>
    response.end(url === "/shop.js" ? outputFiles[0].text : '<!doctype html><script src="shop.js"></script>'),
  );
  return `http://127.0.0.1:${await listen(site)}`;
}

describeInBrowser("chromium", "real SDKs", () => {
  const open = usePages({ acceptInsecureCerts: true });

  test.each([
    ["@mozilla/glean 5", "gleanjs5", behindTls],
    ["our SDK", "glean-telemetry", ({ url }) => url],
  ])(
    "%s delivers from another origin, its pings are in the viewer, and opting out deletes them",
    async (_name, sdk, endpointOf) => {
      const collector = await startCollector({ args: SHOP_DEFINITIONS });
      const shop = await open(await serveShop(sdk, await endpointOf(collector)));
      const viewer = await open(collector.url);

      await shop.evaluate("pay(1250)");
      await viewer.shows(".metric", "1,250 cents");
      await viewer.shows(".event", "source search");
      // A debug tag is a header, so this ping needs a preflight. Glean.js then also leaves its beacon for gzip.
      await shop.evaluate('Glean.setDebugViewTag("trial"); pay(990)');
      await viewer.shows(".metric", "990 cents");
      const expected = { application_id: "org-example-shop", ping: "checkout" };
      expect(collector.stored()).toMatchObject([expected, { ...expected, debug_tag: "trial" }]);
      expect(collector.stored().flatMap(({ warnings }) => warnings ?? [])).toEqual([]);

      await shop.evaluate("Glean.setUploadEnabled(false)");
      await viewer.lists(["deletion-request"]);
      await eventually(() => expect(collector.stored()).toMatchObject([{ ping: "deletion-request" }]));
      expect(collector.rejected()).toEqual([]);
    },
  );

  test("our SDK delivers from Node, and its recording errors are explained in the viewer", async () => {
    const collector = await startCollector({ args: SHOP_DEFINITIONS });
    const config = { serverEndpoint: collector.url, dataPath: scratchFolder() };
    const script = `${shopScript("glean-telemetry", "node", config)} pay(1250); pay(-1); await Glean.shutdown();`;
    await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], { cwd: root });

    const viewer = await open(collector.url);
    await viewer.lists(["checkout", "checkout"]);
    await viewer.shows(".callout", '"cart.total" was given a value that it does not allow');
    await viewer.click("#list li:last-child");
    await viewer.shows(".metric", "1,250 cents");
  });
});
