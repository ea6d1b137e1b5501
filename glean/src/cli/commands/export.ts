import { oneOf } from "../../collector/analysis/mistakes.js";
import type { Declarations } from "../../collector/declarations.js";
import { declaredUnits, identifiersOf } from "../../collector/people/identifiers.js";
import { openArchive } from "../../collector/people/open-archive.js";
import { traceOf } from "../../collector/people/owners.js";
import { entriesOf, type Entry, REPORT_FORMATS } from "../../collector/people/report.js";
import { search } from "../../collector/people/search.js";
import type { PingRecord } from "../../collector/record.js";
import { Failure } from "../failure.js";
import { nobody, type PersonOptions, readPerson, Tally, warnOfUndeclared } from "../person.js";
import { print } from "../print.js";

/** They are held in memory to be sorted. No person comes near this. */
const MAX_ENTRIES = 2_000_000;

/** Prints all that is stored about one person. */
export default async function exportPerson(
  files: string[],
  options: PersonOptions & { format: string },
): Promise<void> {
  const format = oneOf(
    "format",
    options.format,
    Object.keys(REPORT_FORMATS) as (keyof typeof REPORT_FORMATS)[],
  );
  const { person, declarations } = await readPerson(files, options);
  const found = await search(await openArchive(options), person, options.force ?? false);
  const [tally, names] = [new Tally(), new NameCount(declarations)];
  const entries: Entry[] = [];
  let tornLines = 0;
  for await (const finding of found.findings()) {
    tally.add(finding);
    if (!finding.record) tornLines++;
    else if ("client" in person) names.add(finding.record);
    for (const entry of entriesOf(finding, person, declarations)) entries.push(entry);
    if (entries.length > MAX_ENTRIES)
      throw new Failure(`There are more than ${MAX_ENTRIES} entries: this is no single person.`);
  }
  warnOfUndeclared(found);
  if (tally.isEmpty) throw nobody(person);

  const note = (text: string): void => print(`Note: ${text}\n`, "stderr");
  note(`Found ${tally}.`);
  if (tornLines) note(`Of these pings, ${tornLines} are torn lines, which cannot be read and are left out.`);
  for (const unit of names.sharedUnits())
    note(
      `This client names more than one ${unit}, so the data is several people's. For one of them, use --id ${unit}=VALUE.`,
    );
  for (const text of REPORT_FORMATS[format](entries.sort((a, b) => a.time - b.time))) print(text);
}

/** Finds out whether a client is shared. */
class NameCount {
  private readonly units;

  constructor(declarations?: Declarations) {
    this.units = declaredUnits(declarations).map((unit) => ({
      identifiers: identifiersOf(unit, declarations),
      names: new Set<string>(),
    }));
  }

  add(record: PingRecord): void {
    for (const { identifiers, names } of this.units) {
      const { inPing, inEvents } = traceOf(identifiers, record);
      for (const name of [...inPing.slice(0, 1), ...inEvents]) names.add(name);
    }
  }

  sharedUnits(): string[] {
    return this.units.flatMap(({ identifiers, names }) => (names.size > 1 ? identifiers.unit : []));
  }
}
