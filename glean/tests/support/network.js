// What can stand between a process and its collector. All is on loopback, and lasts for the current test.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { createServer as createTlsServer } from "node:tls";
import { onTestFinished } from "vitest";
import { scratchFolder } from "./scratch.js";

/** For a program that cannot choose its own port and say which. */
export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Gives the port. */
export async function listen(server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

function pipeTo(port, client) {
  const upstream = connect(port, "127.0.0.1").on("error", () => client.destroy());
  client.on("error", () => upstream.destroy());
  client.pipe(upstream).pipe(client);
}

/** Serves `server` by HTTPS, with a certificate that only the private CA in the file `caPath` vouches for. */
export async function behindPrivateCa(server) {
  const folder = scratchFolder();
  const create = (options) =>
    execFileSync(
      "openssl",
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes ${options}`.split(" "),
      {
        cwd: folder,
        stdio: "pipe",
      },
    );
  create("-subj /CN=test-ca -keyout ca.key -out ca.pem");
  const extensions = "-addext subjectAltName=DNS:localhost,IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
  const pem = create(`-subj /CN=localhost -CA ca.pem -CAkey ca.key ${extensions} -keyout -`);
  const target = new URL(server.url).port;
  const port = await listen(createTlsServer({ key: pem, cert: pem }, (client) => pipeTo(target, client)));
  return { url: `https://127.0.0.1:${port}`, caPath: join(folder, "ca.pem") };
}

/** A proxy that leads to `targetUrl` and nowhere else. `methods` are those of the requests that it has had. */
export async function startProxy(targetUrl, { isSilent = false } = {}) {
  const { port } = new URL(targetUrl);
  const methods = [];
  const server = createServer((request, response) => {
    const { method, headers } = request;
    const path = new URL(request.url, targetUrl).pathname;
    methods.push(method);
    const passOn = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    const upstream = forward({ host: "127.0.0.1", port, path, method, headers, agent: false }, passOn);
    request.pipe(upstream.on("error", () => response.destroy()));
  });
  server.on("connect", (_request, client) => {
    methods.push("CONNECT");
    if (isSilent) return void client.on("error", () => {});
    client.write("HTTP/1.1 200 Connection established\r\n\r\n");
    pipeTo(port, client);
  });
  return { url: `http://127.0.0.1:${await listen(server)}`, methods };
}
