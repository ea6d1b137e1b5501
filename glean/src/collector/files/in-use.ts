// Windows refuses to replace or remove a file that is open: in a virus scanner, in a question, or in this process.
import { rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const REFUSALS = process.platform === "win32" ? ["EPERM", "EACCES", "EBUSY"] : [];
const RETRY_DELAYS_MS = [10, 20, 50, 100, 200, 500, 1000, 1000];

export const isInUse = (error: unknown): boolean => REFUSALS.includes((error as NodeJS.ErrnoException).code!);

/** Runs `change` at once, and again for a few seconds while it is refused because a file is in use. */
export async function whenNotInUse(change: () => void): Promise<void> {
  for (const delayMs of RETRY_DELAYS_MS) {
    try {
      return change();
    } catch (error) {
      if (!isInUse(error)) throw error;
    }
    await sleep(delayMs);
  }
  change();
}

/** Removes a temporary folder as its work ends. A file that is still in use is no reason to crash. */
export function removeTemporaryFolder(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  } catch (error) {
    console.error(`${folder} may hold pings, and could not be removed: ${(error as Error).message}`);
  }
}
