/** The input was understood and is wrong, or the work could not be done. */
export const EXIT_FAILURE = 1;
/** The command line itself is wrong. */
export const EXIT_USAGE = 2;
/** The work was done, and found what it was asked to look out for. */
export const EXIT_FINDINGS = 3;

/** Ends a command with a one-line cause and an exit code. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly exitCode: number = EXIT_FAILURE,
  ) {
    super(message);
  }
}
