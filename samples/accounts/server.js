// `node samples/accounts/server.js COLLECTOR_URL`: serves the club's site and its API, until Ctrl+C.
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import Glean from "glean-telemetry/node";
import { createServer as createVite } from "vite";
import * as members from "./generated/members.js";

const serverEndpoint = process.argv[2];
// Each event is sent at once, so that you need not wait for it. A busy server leaves `maxEvents` out.
Glean.initialize("tea-api", true, { serverEndpoint, maxEvents: 1 });

/** By name. A real server would check a password, and take the member from a session. */
const ids = new Map();

const ACTIONS = {
  "/api/sign-in"({ name, agrees }) {
    if (!ids.has(name)) {
      ids.set(name, `member-${ids.size + 1}`);
      if (agrees === "true") members.joined.record({ member: ids.get(name) });
    }
    return ids.get(name);
  },
  "/api/order"({ member, agrees }) {
    if (agrees === "true") members.ordered.record({ member });
    return "Your box is on its way.";
  },
};

const site = await createVite({
  root: fileURLToPath(new URL(".", import.meta.url)),
  define: { "import.meta.env.COLLECTOR_URL": JSON.stringify(serverEndpoint) },
  server: { middlewareMode: true, ws: false },
});

const server = createServer((request, response) => {
  const { pathname, searchParams } = new URL(request.url, "http://localhost");
  const action = request.method === "POST" && ACTIONS[pathname];
  if (action) response.end(action(Object.fromEntries(searchParams)));
  else site.middlewares(request, response);
}).listen(0, "127.0.0.1", () => console.log(`The club is at http://127.0.0.1:${server.address().port}/`));

process.once("SIGINT", () => Glean.shutdown().then(() => process.exit()));
