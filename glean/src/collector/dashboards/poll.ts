const POLL_INTERVAL_MS = 2000;

/** Repeats `look` while the page is visible. A stream would take one of the browser's six connections for each tab. */
export function poll(look: () => Promise<void>): void {
  setTimeout(async () => {
    // Nobody asked, so a failure is not shown. The next question says that the collector is gone.
    if (!document.hidden) await look().catch(() => {});
    poll(look);
  }, POLL_INTERVAL_MS);
}
