// The empty state: how to send a first ping to this very collector.
import { byId } from "./dom.js";

const EXAMPLE_BODY = '{"metrics": {"counter": {"hello.visits": 1}}}';

export function prepareWelcome(): void {
  const endpoint = new URL(".", location.href).href.slice(0, -1);
  // `crypto.randomUUID` is missing from pages served over plain HTTP.
  const documentId = `00000000-0000-4000-8000-${Date.now().toString(16).padStart(12, "0")}`;
  const exampleUrl = `${endpoint}/submit/my-app/hello/1/${documentId}`;

  byId("sdk-example").textContent = [
    'import Glean from "glean-telemetry/web"; // or /node, /webext',
    "",
    'Glean.initialize("my-app", true, {',
    `  serverEndpoint: "${endpoint}",`,
    "  enableAutoPageLoadEvents: true, // on the web, this sends a ping at once",
    "});",
  ].join("\n");
  byId("curl-example").textContent = `curl ${exampleUrl} \\\n  --data '${EXAMPLE_BODY}'`;

  const send = byId("send-example");
  send.addEventListener("click", async () => {
    const response = await fetch(exampleUrl, { method: "POST", body: EXAMPLE_BODY }).catch(() => undefined);
    if (!response?.ok)
      send.textContent = `${(await response?.text()) ?? "The collector did not answer."} Try again`;
  });
}
