// ClickHouse's engine behind the part of its HTTP interface that we use. It has no users and no grants.
// Arguments: the folder in which chdb is installed, and the data folder.
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { text } from "node:stream/consumers";

const [installed, data] = process.argv.slice(2);
const { Session } = createRequire(join(installed, "package.json"))("chdb");

/** Parameters of the interface itself. All others are settings, or values for a query's placeholders. */
const NOT_SETTINGS = ["query", "query_id", "database", "default_format", "wait_end_of_query", "buffer_size"];

const literal = (value) => `'${value.replace(/['\\]/g, "\\$&")}'`;

// The engine stops with its last session.
new Session(data);

/** In a session of its own, so that settings last for one request, as on a server. */
async function run(sql, parameters) {
  const session = new Session(data);
  try {
    // Unlike a server, the engine alone waits for mutations.
    const settings = [["mutations_sync", "0"], ...parameters];
    for (const [name, value] of settings) {
      if (!NOT_SETTINGS.includes(name)) session.query(`SET ${name} = ${literal(value)}`);
    }
    if (parameters.has("database")) session.query(`USE ${parameters.get("database")}`);
    const format = parameters.get("default_format") ?? "TabSeparated";
    return (await session.queryAsync(sql, { format })).bytes();
  } finally {
    session.close();
  }
}

const server = createServer(async (request, response) => {
  const { searchParams } = new URL(request.url, "http://localhost");
  response.setHeader("X-ClickHouse-Server-Display-Name", "chdb");
  try {
    const sql = `${searchParams.get("query") ?? ""}\n${await text(request)}`.trim();
    response.end(await run(sql, searchParams));
  } catch ({ message }) {
    const code = /Code: (\d+)/.exec(message)?.[1] ?? "0";
    response.writeHead(500, { "X-ClickHouse-Exception-Code": code }).end(`${message}\n`);
  }
});
server.listen(0, "127.0.0.1", () => process.send(server.address().port));
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
