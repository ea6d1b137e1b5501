/**
 * Apart from the takeover itself, so that `/web/deferred` loads that only where it has work to do.
 *
 * @throws If the browser blocks storage.
 */
export const hasGleanJsClient = (): boolean => !!localStorage.getItem("userLifetimeMetrics");
