/** Glean.js's names and order, so that a client's `os` stays what it was. The first match wins. */
const SYSTEMS: [name: string, pattern?: RegExp][] = [
  ["Windows"],
  ["TvOS"],
  ["WatchOS", /Watch/i],
  ["iOS", /iPhone|iPad|iOS/i],
  ["Darwin", /Mac OS X|macOS/i],
  ["Android"],
  ["ChromeOS", /CrOS/i],
  ["WebOS"],
  ["Linux"],
  ["OpenBSD"],
  ["FreeBSD"],
  ["NetBSD"],
  ["SunOS"],
  ["IBM_AIX", /AIX/i],
];

export function osOf(userAgent: string): string {
  return SYSTEMS.find(([name, pattern = RegExp(name, "i")]) => pattern.test(userAgent))?.[0] ?? "Unknown";
}
