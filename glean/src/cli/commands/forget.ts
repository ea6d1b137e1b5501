import { becomeOwnerOf } from "../../collector/files/owner.js";
import { openDestination } from "../../collector/import/destination.js";
import { openArchive } from "../../collector/people/open-archive.js";
import { search } from "../../collector/people/search.js";
import { Terminal } from "../../collector/terminal.js";
import { Failure } from "../failure.js";
import { nobody, type PersonOptions, readPerson, Tally, warnOfUndeclared } from "../person.js";

/** Removes all that is stored about one person, and ends when it is gone. */
export default async function forget(
  files: string[],
  options: PersonOptions & { dryRun?: boolean },
): Promise<void> {
  const { person } = await readPerson(files, options);
  const archive = await openArchive(options);
  const found = await search(archive, person, options.force ?? false);
  const { erasure } = found;
  const tally = new Tally();
  for await (const finding of found.findings()) tally.add(finding);
  warnOfUndeclared(found);
  // The archive hides what an earlier run has recorded, even if that run was killed before the data was gone.
  const earlier = tally.isEmpty
    ? archive.erasures.all.find(({ digest }) => digest === erasure.digest)
    : undefined;
  if (tally.isEmpty && !earlier) throw nobody(person);

  const terminal = new Terminal(false);
  if (options.dryRun) {
    return terminal.say(
      earlier ? "This person has been forgotten before." : `Would remove ${tally}. Nothing was changed.`,
    );
  }
  if (options.clickhouse === undefined) becomeOwnerOf(options.data);
  const destination = await openDestination(options, terminal.alert);
  try {
    await destination.erase(earlier ?? erasure);
  } catch (error) {
    throw new Failure(
      `The data is not gone yet. Mend the cause, and run the same command again. ${(error as Error).message}`,
    );
  } finally {
    await destination.close();
  }
  terminal.say(
    earlier
      ? `This person had been forgotten before, and now matches nobody in ${destination.location}`
      : `Removed ${tally}, from ${destination.location}`,
  );
}
