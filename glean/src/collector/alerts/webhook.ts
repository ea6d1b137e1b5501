// Posts an alert's start or end to the team's own address. That address is a secret, so no message names it.
import { unescape as unescapeUrl } from "node:querystring";
import { EXIT_USAGE, Failure } from "../failure.js";

const TIMEOUT_MS = 10_000;

export interface Message {
  /** The same in each attempt to deliver one change. */
  id: string;
  text: string;
  board: string;
  card: string;
  state: "firing" | "resolved";
  value: number | null;
  owners: string[];
  /** When the change was seen. */
  time: string;
}

/** Rejects, with the cause, unless the message was taken. */
export type Webhook = (message: Message) => Promise<void>;

export function createWebhook(address: string): Webhook {
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) {
    throw new Failure(
      "GLEAN_ALERT_WEBHOOK must be an address that starts with https:// or http://.",
      EXIT_USAGE,
    );
  }
  const url = new URL(address);
  const headers = new Headers({ "Content-Type": "application/json" });
  // `fetch` refuses an address with credentials.
  if (url.username || url.password) {
    const credentials = unescapeUrl(`${url.username}:${url.password}`);
    headers.set("Authorization", `Basic ${Buffer.from(credentials).toString("base64")}`);
    url.username = url.password = "";
  }
  return async (message) => {
    const response = await fetch(url, {
      method: "POST",
      headers,
      body: JSON.stringify(message),
      // A redirect would turn the POST into a GET, which seems to succeed.
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(({ name, cause }: Error & { cause?: { code?: string } }) => {
      throw new Error(
        name === "TimeoutError"
          ? `it did not answer in ${TIMEOUT_MS / 1000} seconds`
          : `it could not be reached (${cause?.code ?? name})`,
      );
    });
    await response.body?.cancel().catch(() => {});
    if (!response.ok) throw new Error(`it answered ${response.status}`);
  };
}
