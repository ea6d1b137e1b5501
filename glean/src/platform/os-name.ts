const OS_NAMES: Record<string, string> = {
  aix: "IBM_AIX",
  android: "Android",
  cros: "ChromeOS",
  darwin: "Darwin",
  freebsd: "FreeBSD",
  ios: "iOS",
  linux: "Linux",
  mac: "Darwin",
  macos: "Darwin",
  netbsd: "NetBSD",
  openbsd: "OpenBSD",
  osx: "Darwin",
  qnx: "QNX",
  sunos: "SunOS",
  tvos: "TvOS",
  wasm: "Wasm",
  win: "Windows",
  win32: "Windows",
  windows: "Windows",
  winrt: "Windows",
};

/** Glean's name for what Node, an extension or Qt calls the operating system. */
export function osName(hostName: string): string {
  return OS_NAMES[hostName] ?? "Unknown";
}
