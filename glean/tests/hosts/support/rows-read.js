import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const GLEAN = fileURLToPath(new URL("../../../../dist/cli/glean.cjs", import.meta.url));

/** Runs `glean query` with `args`. Gives its rows, and how many rows ClickHouse says it has read for all its statements. */
export async function askAndCount(url, database, args) {
  let rowsRead = 0;
  const front = createServer(async (request, response) => {
    const answer = await fetch(url + request.url, { method: "POST", body: await buffer(request) });
    const text = await answer.text();
    if (answer.ok) rowsRead += JSON.parse(text).statistics.rows_read;
    response.writeHead(answer.status).end(text);
  });
  await once(front.listen(0, "127.0.0.1"), "listening");
  try {
    const store = `http://127.0.0.1:${front.address().port}?database=${database}`;
    const command = [GLEAN, "query", ...args, "--clickhouse", store, "--format", "json"];
    const { stdout } = await promisify(execFile)(process.execPath, command);
    return { rows: JSON.parse(stdout), rowsRead };
  } finally {
    front.close().closeAllConnections();
  }
}
