/** Glean.js's names and order, so that a client's `os` stays what it was. Each is a pattern for the user agent too. */
const SYSTEMS = [
  "Windows",
  "TvOS",
  "WatchOS|Watch",
  "iOS|iPhone|iPad",
  "Darwin|Mac OS X|macOS",
  "Android",
  "ChromeOS|CrOS",
  "WebOS",
  "Linux",
  "OpenBSD",
  "FreeBSD",
  "NetBSD",
  "SunOS",
  "IBM_AIX|AIX",
];

export function osOf(userAgent: string): string {
  return SYSTEMS.find((pattern) => RegExp(pattern, "i").test(userAgent))?.split("|")[0] ?? "Unknown";
}
