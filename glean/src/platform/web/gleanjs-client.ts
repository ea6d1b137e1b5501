/** Apart from the takeover itself, so that `/web/deferred` loads that only where it has work to do. */
export function hasGleanJsClient(): boolean {
  try {
    return !!localStorage.getItem("userLifetimeMetrics");
  } catch {
    return false;
  }
}
