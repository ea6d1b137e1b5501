// Random histories of devices, sign-ins, shared computers and server events, with whose each event truly is.
import { client, order } from "./history.js";

const ACCOUNTS = Array.from({ length: 24 }, (_, at) => `user-${String(at).padStart(2, "0")}-id`);

/** Few enough that they meet on the same devices. */
export const REGULARS = ACCOUNTS.slice(0, 6);

export function randomOf(seed) {
  const below = (count) =>
    Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * count);
  return { below, pick: (list) => list[below(list.length)] };
}

/**
 * Gives the stored pings, and `events`: each with the `note` that tells it apart, its `name`, its `minute`, and its
 * `owner`. That is an account, the id of a client that never names one, or null. `pings` have an `owner` too.
 */
export function randomHistory(seed) {
  const { below, pick } = randomOf(seed);
  const [pings, events] = [[], []];
  // No two pings are made in one minute, so that the true order is never in doubt.
  const taken = new Set();
  function minutes(count) {
    const drawn = [];
    while (drawn.length < count) {
      const minute = below(4000);
      if (!taken.has(minute)) drawn.push(minute);
      taken.add(minute);
    }
    return drawn.sort((a, b) => a - b);
  }

  /** `names` are what its pings name in turn, and `buyers` those for whom it records orders. */
  function addClient(application, names, buyers, options) {
    const send = client(application, options);
    const isName = (name) => ACCOUNTS.includes(name);
    const own = minutes(names.length).map((minute, at) => {
      const sent = Array.from({ length: below(3) }, (_, position) => {
        const buyer = buyers.length && below(2) ? pick(buyers) : undefined;
        const note = `note-${minute}-${position}.`;
        return {
          note,
          name: buyer ? "ordered" : pick(["looked", "joined"]),
          minute: minute + position / 1000,
          buyer,
        };
      });
      const record = send(minute, {
        account: names[at],
        events: sent.length
          ? sent.map(({ name, note, buyer }) => (buyer ? order(buyer, note) : [name, { note }]))
          : undefined,
        metrics: sent.length ? undefined : { counter: { "app.clicks": 1 + below(9) } },
        // Requests overtake each other.
        lateMinutes: application === "site" && !below(4) ? below(600) : 0,
      });
      return { record, sent };
    });

    const inPings = names.filter(isName);
    const all = new Set([
      ...inPings,
      ...own.flatMap(({ sent }) => sent.map(({ buyer }) => buyer).filter(isName)),
    ]);
    const lends = send.id && inPings.length && all.size <= 20;
    own.forEach(({ record, sent }, at) => {
      const lent = lends ? (names.slice(at).find(isName) ?? inPings.at(-1)) : all.size ? null : send.id;
      const owner = isName(names[at]) ? names[at] : lent;
      pings.push({ record, owner });
      events.push(...sent.map((event) => ({ ...event, owner: isName(event.buyer) ? event.buyer : owner })));
    });
  }

  const signIns = (count, accounts) =>
    Array.from({ length: count }, () =>
      below(2) ? pick([undefined, undefined, "", "undefined"]) : pick(accounts),
    );
  for (let device = 0; device < 10; device++) {
    const users = Array.from({ length: below(4) }, () => pick(REGULARS));
    addClient("site", signIns(2 + below(8), users), below(4) ? [] : REGULARS, {
      aheadMinutes: pick([0, 0, 0, 90, -5000]),
    });
  }
  // One account more than a shared computer may have, or just as many.
  const visitors = ACCOUNTS.slice(0, 20 + below(2)).flatMap((account) =>
    below(3) ? [account] : [undefined, account],
  );
  addClient("site", visitors, []);
  addClient("api", Array(12).fill(), [...REGULARS, "anonymous"]);
  addClient("api", signIns(8, REGULARS), REGULARS, { id: null });

  const repeats = pings.filter(() => !below(10)).map(({ record }) => record);
  return { stored: [...pings.map(({ record }) => record), ...repeats], pings, events };
}
