/** Glean.js's names and order, so that a client's `os` stays what it was. After a colon comes the pattern, where the name is not it. */
const SYSTEMS = [
  "Windows",
  "TvOS",
  "WatchOS:Watch",
  "iOS:iOS|iPhone|iPad",
  "Darwin:Mac OS X|macOS",
  "Android",
  "ChromeOS:CrOS",
  "WebOS",
  "Linux",
  "OpenBSD",
  "FreeBSD",
  "NetBSD",
  "SunOS",
  "IBM_AIX:AIX",
];

export function osOf(userAgent: string): string {
  return (
    SYSTEMS.find((system) => RegExp(system.split(":").pop()!, "i").test(userAgent))?.split(":")[0] ??
    "Unknown"
  );
}
