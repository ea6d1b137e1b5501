// Whom `glean export` and `glean forget` are about.
import { counted } from "../collector/analysis/formats.js";
import type { Declarations } from "../collector/declarations.js";
import type { StoreChoice } from "../collector/open-store.js";
import { identifiersOf } from "../collector/people/identifiers.js";
import type { Finding, Person, Search } from "../collector/people/search.js";
import { UUID } from "../collector/submission.js";
import { EXIT_USAGE, Failure } from "./failure.js";
import { loadDeclarations } from "./load-declarations.js";
import { print } from "./print.js";

export interface PersonOptions extends StoreChoice {
  client?: string[];
  id?: string[];
  force?: boolean;
}

export async function readPerson(
  files: string[],
  { client = [], id = [] }: PersonOptions,
): Promise<{ person: Person; declarations?: Declarations }> {
  // Taking the last of two would leave the first person's request unanswered, in silence.
  if (client.length + id.length !== 1)
    throw new Failure("Name one person, with --client ID or with --id UNIT=VALUE.", EXIT_USAGE);
  const declarations = files.length ? await loadDeclarations(files, "Nothing was done.") : undefined;
  if (client.length) {
    if (UUID.test(client[0]!.trim()))
      return { person: { client: client[0]!.trim().toLowerCase() }, declarations };
    throw new Failure(
      `--client takes a client id, which is a UUID, not ${JSON.stringify(client[0])}.`,
      EXIT_USAGE,
    );
  }
  const [, unit, value] = /^([^=]+)=(.*)$/s.exec(id[0]!) ?? [];
  if (!unit) throw new Failure("--id takes a unit and a value, as in --id account=1234.", EXIT_USAGE);
  return { person: { identifiers: identifiersOf(unit, declarations), value: value! }, declarations };
}

export function nobody(person: Person): Failure {
  const name =
    "client" in person
      ? `client ${person.client}`
      : `${person.identifiers.unit} ${JSON.stringify(person.value)}`;
  return new Failure(
    `The ${name} matches nobody: no stored ping or event belongs to it. Nothing was changed.`,
  );
}

/** The usual cause is a definition file that was left off the command line. */
export function warnOfUndeclared({ undeclaredIn }: Search): void {
  if (!undeclaredIn.size) return;
  print(
    `Note: In ${[...undeclaredIn].sort().join(", ")}, the value also stands in another case of letters, or in a metric or extra ` +
      "that the given definitions do not declare to identify anyone. That data is not included.\n",
    "stderr",
  );
}

/** Counts a person's data. */
export class Tally {
  private pings = 0;
  private events = 0;
  private readonly applications = new Set<string>();

  get isEmpty(): boolean {
    return !this.pings && !this.events;
  }

  add({ record, share }: Finding): void {
    if (share.hasPing) this.pings++;
    this.events += share.events.length;
    if (record) this.applications.add(record.application_id);
  }

  toString(): string {
    const counts = [this.pings && counted(this.pings, "ping"), this.events && counted(this.events, "event")];
    const where = [...this.applications].sort().join(", ");
    return `${counts.filter(Boolean).join(" and ")}${where && `, in ${where}`}`;
  }
}
