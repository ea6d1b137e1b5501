/** For a failure that is no news: another SDK's data is damaged, or storage is blocked, which the run will report. */
export function unlessFailing<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
