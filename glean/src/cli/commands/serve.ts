import { inspect } from "../collector/inspect.js";
import { Refusal } from "../collector/refusal.js";
import { CollectorServer } from "../collector/server.js";
import { Terminal } from "../collector/terminal.js";
import { EXIT_USAGE, Failure } from "../failure.js";

interface ServeOptions {
  port: string;
  print?: boolean;
}

export default async function serve(_files: string[], options: ServeOptions): Promise<void> {
  if (!/^\d+$/.test(options.port) || Number(options.port) > 65535) {
    throw new Failure(`--port takes a number from 0 to 65535, not "${options.port}".`, EXIT_USAGE);
  }
  const terminal = new Terminal(options.print ?? false);
  const server = new CollectorServer({
    receive: async (envelope, body) => terminal.show(inspect(envelope, body)),
    browse() {
      throw new Refusal(404, "Pings go to /submit/APPLICATION/PING/1/DOCUMENT_ID.");
    },
    refused: (_request, { status, message }) => terminal.warn(`answered ${status}: ${message}`),
  });
  const { port } = await server.listen(Number(options.port), "127.0.0.1");
  const stopRequested = new Promise((resolve) => process.once("SIGTERM", resolve).once("SIGINT", resolve));
  terminal.say(`Listening on http://127.0.0.1:${port}`);
  await stopRequested;
  await server.stop();
}
