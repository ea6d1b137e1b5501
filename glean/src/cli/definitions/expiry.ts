import { quote } from "../diagnostics/wording.js";
import { Failure } from "../failure.js";

/** The present in milliseconds, or the time that a reproducible build has fixed. */
export function now(): number {
  const epoch = process.env.SOURCE_DATE_EPOCH?.trim();
  if (!epoch) return Date.now();
  const time = /^[-+]?\d+$/.test(epoch) ? new Date(Number(epoch) * 1000).getTime() : NaN;
  if (!Number.isNaN(time)) return time;
  throw new Failure(`SOURCE_DATE_EPOCH must be a whole number of seconds since 1970, not ${quote(epoch)}`);
}

/** The start of the UTC day that `expires` names, if it names one. */
export function expiryTime(expires: string | number): number | undefined {
  const match = typeof expires === "string" && /^(\d{4})(-?)(\d\d)\2(\d\d)$/.exec(expires);
  if (!match) return undefined;
  const time = Date.parse(`${match[1]}-${match[3]}-${match[4]}`);
  return new Date(time).getUTCDate() === Number(match[4]) ? time : undefined;
}

function dateHelp(expires: string): string {
  const word = expires.replace(/\W/g, "").toLowerCase();
  if (word === "never" || word === "expired") return `did you mean ${word}, in lower case and on its own?`;
  // Only a date that starts with its year can be read without guessing.
  const [, year, month = "", day = ""] = /^(\d{4})\D(\d\d?)\D(\d\d?)(?!\d)/.exec(expires) ?? [];
  const date = `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
  if (expiryTime(date) !== undefined) return `did you mean ${date}?`;
  if (/^\d{1,7}$/.test(expires)) return "write a version without quotes, and pass --expire-by-version";
  return 'write a day that exists as year-month-day, such as 2030-01-31; or "never", or "expired"';
}

/** Whether a metric has expired; or, if `expires` cannot be used, the cause and a remedy. */
export function hasExpired(
  expires: string | number,
  today: number,
  version?: number,
): boolean | [string, string] {
  if (expires === "never" || expires === "expired") return expires === "expired";
  const time = expiryTime(expires);
  if (version !== undefined) {
    if (typeof expires === "number") return expires <= version;
    const help = 'write a major version without quotes, "never" or "expired"';
    return [
      `with --expire-by-version, "expires" cannot be ${time === undefined ? quote(expires) : "a date"}`,
      help,
    ];
  }
  if (typeof expires === "number") {
    const help =
      "pass --expire-by-version with the application's major version, or write a date as YYYY-MM-DD";
    return [
      '"expires" is a number, which means a version, but the current version is not known without --expire-by-version',
      help,
    ];
  }
  if (time !== undefined) return time <= today;
  return [`"expires" is ${quote(expires)}, which is not a date written as YYYY-MM-DD`, dateHelp(expires)];
}
