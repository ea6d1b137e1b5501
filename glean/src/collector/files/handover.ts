// Only the holder of a folder's lock may write pings there, so `import` and `forget` hand their work to it.
// Any user of the machine can reach the lock's socket. So the pings go in a file in the folder, which takes the
// right to write there, and only its name goes over the socket.
import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import type { Socket } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../failure.js";
import { connectToHolder } from "./folder-lock.js";

const FILE_NAME = /^handover-[\da-f-]{36}\.json$/;

/** Long enough for a collector to restart. */
const MAX_WAIT_MS = 30_000;
const RETRY_MS = 250;

/** Gives what the holder of the lock makes of `message`. It may be given the same message twice. */
export async function handOver<Answer>(folder: string, message: unknown): Promise<Answer> {
  const name = `handover-${randomUUID()}.json`;
  const file = join(folder, name);
  try {
    for (const end = performance.now() + MAX_WAIT_MS; performance.now() < end; await sleep(RETRY_MS)) {
      writeFileSync(file, JSON.stringify(message));
      const socket = connectToHolder(folder).setTimeout(MAX_WAIT_MS, () => socket.destroy());
      socket.write(name);
      const reply: { answer: Answer; error?: string } | undefined = await text(socket)
        .then(JSON.parse)
        .catch(() => undefined);
      if (reply?.error) throw new Failure(`The collector that uses ${folder} answers: ${reply.error}`);
      if (reply) return reply.answer;
    }
    throw new Failure(`The collector that used ${folder} has stopped, or is too old to take this over.`);
  } finally {
    rmSync(file, { force: true });
  }
}

/** An import that was killed leaves pings behind. One that still runs writes its file again. */
export function removeHandovers(folder: string): void {
  for (const name of readdirSync(folder))
    if (FILE_NAME.test(name)) rmSync(join(folder, name), { force: true });
}

/** Gives the listener for the lock's socket. */
export function answerHandovers<Message>(
  folder: string,
  receive: (message: Message) => Promise<unknown>,
): (socket: Socket) => void {
  removeHandovers(folder);

  async function answer(socket: Socket, name: string): Promise<void> {
    if (!FILE_NAME.test(name)) return void socket.destroy();
    try {
      const message = JSON.parse(readFileSync(join(folder, name), "utf8"));
      socket.end(JSON.stringify({ answer: await receive(message) }));
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      socket.end(code === "ENOENT" ? "" : JSON.stringify({ error: message }));
    }
  }
  return (socket) => {
    socket.unref().setTimeout(MAX_WAIT_MS, () => socket.destroy());
    socket.on("error", () => {}).once("data", (name) => void answer(socket, String(name)));
  };
}
