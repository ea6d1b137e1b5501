import { randomUUID } from "node:crypto";
import { connect } from "node:net";

export const CONNECTIONS = 64;

/** Gives requests per second. It uses bare sockets, so that the client is not what is measured. */
export async function load(
  { port },
  body,
  count,
  { status = 200, ping = "metrics", connections = CONNECTIONS } = {},
) {
  const head = `POST /submit/shop/${ping}/1/`;
  const rest = ` HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${body.length}\r\n\r\n`;
  const template = Buffer.concat([Buffer.from(head + randomUUID() + rest), body]);
  let left = count;

  const sendInTurn = (resolve, reject) => {
    const request = Buffer.from(template);
    const socket = connect({ port, host: "127.0.0.1", noDelay: true });
    const sendNext = () => {
      if (left-- <= 0) return resolve(socket.destroy());
      request.write(randomUUID(), head.length, "latin1");
      socket.write(request);
    };
    socket.on("connect", sendNext).on("error", reject);
    socket.on("data", (answer) => {
      if (answer.toString("latin1", 9, 12) === String(status)) sendNext();
      else reject(new Error(`Expected ${status}, got ${answer}`));
    });
  };
  const startedAt = performance.now();
  await Promise.all(Array.from({ length: connections }, () => new Promise(sendInTurn)));
  return count / ((performance.now() - startedAt) / 1000);
}
