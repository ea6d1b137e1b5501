/** For a use of `localStorage` before the run has opened. The run reports storage that fails. */
export function unlessBlocked<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
