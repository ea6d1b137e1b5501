/** A request that is answered with an error status. Clients keep a ping on 5xx and drop it on 4xx. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** A ping that arrived whole but is not valid. It is acknowledged, and kept apart with this reason. */
export class InvalidPing extends Error {}
