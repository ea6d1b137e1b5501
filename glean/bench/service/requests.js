// A server that tells its parent its CPU time on request. With telemetry, each request submits a ping of its own.
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";

const [contender, serverEndpoint, dataPath, packageFolder] = process.argv.slice(2);

function ours() {
  const require = createRequire(packageFolder ? join(packageFolder, "package.json") : import.meta.url);
  const { default: Glean, withScope } = require("glean-telemetry/node");
  const load = (path) => require(`glean-telemetry/private/${path}`).default;
  const metric = (type, ...rest) =>
    new (load(`metrics/${type}`))(
      { category: "bench", name: type, sendInPings: ["request"], lifetime: "ping", disabled: false },
      ...rest,
    );
  const ping = new (load("ping"))({ name: "request", includeClientId: true });
  const [count, route, cached, size] = ["counter", "string", "boolean", "quantity"].map((type) =>
    metric(type),
  );
  const served = metric("event", ["status"]);
  Glean.initialize("bench", true, { serverEndpoint, dataPath });
  const handle = (request, response) =>
    withScope(() => {
      count.add();
      route.set(request.url);
      cached.set(false);
      size.set(2);
      served.record({ status: 200 });
      ping.submit();
      response.end("ok");
    });
  return { handle, finish: Glean.flush };
}

const bare = () => ({ handle: (_request, response) => response.end("ok"), finish() {} });

const { handle, finish } = { ours, bare }[contender]();
const server = createServer(handle).listen(0, "127.0.0.1");
await once(server, "listening");
process.on("message", async (question) => {
  if (question === "memory") return process.send(process.memoryUsage.rss());
  await finish();
  const { user, system } = process.cpuUsage();
  process.send((user + system) * 1000);
});
process.send(server.address().port);
