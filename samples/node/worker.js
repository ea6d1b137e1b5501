// Fingerprints each new link's target off the main thread. It records into the same metrics as its parent.
import { scryptSync } from "node:crypto";
import { parentPort } from "node:worker_threads";
import { connectToParent } from "glean-telemetry/child";
import * as links from "./generated/links.js";

connectToParent(parentPort);

parentPort.on("message", function fingerprintLink(url) {
  // Without a listener the thread ends, on Bun and Deno too.
  if (url === null) return parentPort.off("message", fingerprintLink);
  const timer = links.fingerprintTime.start();
  const fingerprint = scryptSync(url, "link-shortener", 8).toString("hex");
  links.fingerprintTime.stopAndAccumulate(timer);
  console.log(`New link, with the fingerprint ${fingerprint}`);
});
