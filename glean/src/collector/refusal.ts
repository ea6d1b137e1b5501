/** A request that is answered with an error status. Clients keep a ping on 5xx and drop it on 4xx. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    /** What the status obliges the answer to say. */
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export const notFound = (): Refusal =>
  new Refusal(404, "Pings go to /submit/APPLICATION/PING/1/DOCUMENT_ID.");

/** A ping that arrived whole but is not valid. It is acknowledged, and kept apart with this reason. */
export class InvalidPing extends Error {}
