// Which two versions a release report compares, and on which days it compares their counts.
import { quote } from "../../quote.js";
import { counted } from "../formats.js";
import type { Inquiry } from "../inquiry.js";
import { unknownName } from "../mistakes.js";
import { MIN_CLIENTS } from "./judge.js";
import { aboutMembers, memberOf } from "./members.js";
import { inOrder, readVersions } from "./version-names.js";

/** Anyone can send a ping with a version of their own making. Those with the most clients are kept. */
const MAX_VERSIONS = 5000;

export interface Version {
  name: string;
  firstArrival: number;
  clients: number;
  clientsToday: number;
  clientsEarlier: number;
}

export interface Pair {
  versions: [before: Version, after: Version];
  /** The condition for a ping to be among those whose counts are compared. */
  isInCountedDays?: string;
}

function startOfToday({ calendar, now }: Inquiry): number {
  return calendar.startOf(calendar.nameOf("day", now));
}

/** Those with the most clients first. */
export async function listVersions(inquiry: Inquiry): Promise<Version[]> {
  const pings = inquiry.facts(
    inquiry.dataset.pings(inquiry.scope()),
    `version, arrived, ${memberOf(inquiry)} AS member`,
    "version IS NOT NULL",
  );
  const today = startOfToday(inquiry);
  const times = (condition: string): string => `count(CASE WHEN ${condition} THEN member END)`;
  const rows = await inquiry.rows(`
    SELECT version, min(earliest), count(member), ${times(`latest >= ${today}`)}, ${times(`earliest < ${today}`)}
    FROM (SELECT version, member, min(arrived) AS earliest, max(arrived) AS latest
      FROM (${pings}) GROUP BY version, member)
    GROUP BY version ORDER BY 3 DESC, 1 LIMIT ${MAX_VERSIONS}`);
  return (rows as [string, number, number, number, number][]).map(
    ([name, firstArrival, clients, clientsToday, clientsEarlier]) => ({
      name,
      firstArrival,
      clients,
      clientsToday,
      clientsEarlier,
    }),
  );
}

/** Gives nothing, but a note, if there are not two versions. */
export async function choosePair(inquiry: Inquiry): Promise<Pair | undefined> {
  const { notes, question } = inquiry;
  const all = await listVersions(inquiry);
  const named = (name: string): Version => {
    const version = all.find((one) => one.name === name);
    if (version) return version;
    throw unknownName(
      "ping here of the version",
      name,
      all.map((one) => one.name),
    );
  };
  const asked = question.wording.versions;
  const [before, after] = asked === undefined ? newest(inquiry, all) : readVersions(asked).map(named);
  if (!before || !after) {
    notes.push(
      `${before ? `All pings here are of the version ${quote(before.name)}` : "No ping here has a version"}, so there is nothing to compare. A version is what the application passes as appDisplayVersion.`,
    );
    return undefined;
  }
  const describe = ({ name, clients }: Version): string =>
    `${quote(name)} (${aboutMembers(inquiry, counted(clients, "client"))})`;
  notes.push(`Version ${describe(after)} is compared with ${describe(before)}.`);
  return { versions: [before, after], isInCountedDays: countedDays(inquiry, [before, after]) };
}

function newest(inquiry: Inquiry, all: Version[]): Version[] {
  const isLarge = ({ clients }: Version): boolean => clients >= MIN_CLIENTS;
  const large = all.filter(isLarge);
  // They are listed by size, so without two large ones these are the two largest.
  const chosen = inOrder(large.length > 1 ? large : all.slice(0, 2)).slice(-2);
  const latest = chosen.at(-1)!;
  const newer = all.find(
    (one) => !isLarge(one) && !chosen.includes(one) && inOrder([latest, one])[0] === latest,
  );
  if (newer) {
    inquiry.notes.push(
      `Version ${quote(newer.name)} is newer, but has fewer than ${MIN_CLIENTS} ${aboutMembers(inquiry, "clients")}. Choose it with --versions.`,
    );
  }
  return chosen;
}

/** Today is not over, so it counts less than other days, and it is a larger part of the younger version. */
function countedDays(inquiry: Inquiry, versions: Version[]): string | undefined {
  const haveEnough = (when: "clientsToday" | "clientsEarlier"): boolean =>
    versions.every((one) => one[when] >= MIN_CLIENTS);
  if (
    versions.every(({ clientsToday }) => !clientsToday) ||
    versions.every(({ clientsEarlier }) => !clientsEarlier)
  )
    return undefined;
  if (haveEnough("clientsEarlier")) {
    inquiry.notes.push("Counts leave out today, which is not over yet.");
    return `arrived < ${startOfToday(inquiry)}`;
  }
  if (haveEnough("clientsToday")) {
    inquiry.notes.push("Counts are those of today alone, since one version has had no whole day yet.");
    return `arrived >= ${startOfToday(inquiry)}`;
  }
  inquiry.notes.push(
    "Counts include today, which is not over yet, and so may be too low for the younger version.",
  );
  return undefined;
}
