import Glean, { withScope } from "glean-telemetry/edge";
import { greeted, language, nameLength } from "./generated/greeter.js";
import * as pings from "./generated/pings.js";

async function greet(request) {
  const asked = new URL(request.url).searchParams.get("language") ?? "en";
  language.set(asked);
  const name = await request.text();
  nameLength.set(name.length);
  greeted.record();
  pings.request.submit();
  return new Response(`${asked === "fr" ? "Bonjour" : "Hello"}, ${name}!`);
}

export default {
  async fetch(request, env, context) {
    Glean.initialize("greeter", true, { serverEndpoint: env.TELEMETRY_URL });
    try {
      return await withScope(() => greet(request));
    } finally {
      context.waitUntil(Glean.flush());
    }
  },
};
