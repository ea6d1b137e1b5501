let latestMs = 0;

/** QML has no clock that never goes back, so this one stands still instead. The build puts it in the global's place. */
export const performance = {
  now(): number {
    latestMs = Math.max(latestMs, Date.now());
    return latestMs;
  },
};
