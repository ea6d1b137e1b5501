// What a browser tab keeps between the live list and the dashboards. A browser may forbid storage, which costs only this.

/** The fragment of the dashboards' address, as the reader left it. */
export const LAST_DASHBOARD = "glean-dashboard";

export function store(key: string, value: string): void {
  try {
    sessionStorage.setItem(key, value);
  } catch {
    // See above.
  }
}

export function stored(key: string): string {
  try {
    return sessionStorage.getItem(key) ?? "";
  } catch {
    return "";
  }
}
