// A name lookup cannot be cancelled, and takes one of the few threads that the application's lookups need
// too. So connections that are opened together share one.
import type { LookupFunction } from "node:net";
import { setTimer } from "../timer.js";

const REMEMBER_MS = 10_000;

type Answer = Parameters<Parameters<LookupFunction>[2]>;

export interface Lookups {
  /** For the option `lookup` of a connection. */
  readonly lookup: LookupFunction;
  isUnderWay(): boolean;
}

export function createLookups(): Lookups {
  const answers = new Map<string, Promise<Answer>>();
  let underWay = 0;

  async function ask(key: string, name: string, options: Parameters<LookupFunction>[1]): Promise<Answer> {
    underWay++;
    const answer = await import("node:dns")
      .then(
        ({ default: dns }) => new Promise<Answer>((done) => dns.lookup(name, options, (...all) => done(all))),
      )
      .catch((error: Error): Answer => [error, []]);
    underWay--;
    if (answer[0]) answers.delete(key);
    else setTimer(() => answers.delete(key), REMEMBER_MS);
    return answer;
  }

  return {
    lookup(name, options, callback) {
      const key = JSON.stringify([name, options]);
      if (!answers.has(key)) answers.set(key, ask(key, name, options));
      void answers.get(key)!.then((answer) => callback(...answer));
    },
    isUnderWay: () => underWay > 0,
  };
}
