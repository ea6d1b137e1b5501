// The user's choices as tokens. Each thing that can be refused has one while it is granted. A refusal ends it, and a
// later grant makes another, so data that carries an old token can never be mistaken for new data.
import { randomUuid } from "../base/ids.js";
import type { Stamp } from "../context/recordings.js";

/** The choice whether to collect at all. Categories and sources go by their own names. */
export const COLLECTION = "client";

/** The choice of `setEnabled`. */
export const switchOf = (ping: string): string => `#${ping}`;

export interface Authority {
  /** What a call that is made now is stamped with. */
  stamp(): Stamp;
  /** The same, but with the latest token of each choice that is paused or has ended. */
  tokens(): Stamp;
  /** Whether each of the tokens that `stamp` has for `needs` still stands. */
  permits(stamp: Stamp, needs: readonly string[]): boolean;
  /** Tokens of the choice that still stand go on standing, beside `token`. By default one of those is used again. */
  grant(choice: string, token?: string): void;
  /** For a call whose meaning is unclear: the tokens stand, but nothing is stamped with them until the next grant. */
  pause(choice: string): void;
  end(choice: string): void;
}

/** `onChange` is told of each new stamp, and whether tokens have ended. */
export function createAuthority(onChange: (hasEnded?: boolean) => void): Authority {
  const standing = new Map<string, (string | undefined)[]>();
  let tokens: Stamp = {};
  let stamp: Stamp = {};

  /** What was recorded before a choice was known counts as granted, until the first refusal. */
  const standingOf = (choice: string): (string | undefined)[] => standing.get(choice) ?? [undefined];

  function restamp(choice: string, token: string, hasEnded?: boolean): void {
    stamp = { ...stamp, [choice]: token };
    onChange(hasEnded);
  }

  return {
    stamp: () => stamp,
    tokens: () => tokens,
    permits: (given, needs) => needs.every((choice) => standingOf(choice).includes(given[choice])),
    grant(choice, token = standingOf(choice).slice(-1)[0] ?? randomUuid()) {
      if (stamp[choice] === token) return;
      standing.set(choice, [...standingOf(choice).filter((other) => other !== token), token]);
      tokens = { ...tokens, [choice]: token };
      restamp(choice, token);
    },
    pause: (choice) => restamp(choice, ""),
    end(choice) {
      standing.set(choice, []);
      restamp(choice, "", true);
    },
  };
}
