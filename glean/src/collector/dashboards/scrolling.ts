// How far each page was scrolled. The browser cannot restore that itself, as a page is short until its answers come.
const MAX_REMEMBERED_PLACES = 100;

const offsets = new Map<string, number>();

function pageOf(address: string): string {
  const parameters = new URLSearchParams(new URL(address).hash.slice(1));
  const page = parameters.get("page");
  return page === "metric" ? `${page} ${parameters.get("name")}` : String(page);
}

/** To be called as the reader leaves an address. Gives the function to call once the next page is in `main`. */
export function holdScroll(main: HTMLElement, leftAddress: string): () => void {
  history.scrollRestoration = "manual";
  offsets.set(leftAddress, scrollY);
  if (offsets.size > MAX_REMEMBERED_PLACES) offsets.delete(offsets.keys().next().value!);
  const address = location.href;
  const offset = pageOf(address) === pageOf(leftAddress) ? scrollY : (offsets.get(address) ?? 0);
  main.style.minHeight = offset ? `${offset + innerHeight}px` : "";

  return () => {
    if (location.href === address || !offset) scrollTo(0, offset);
    const release = (): void => {
      if (document.querySelector('[aria-busy="true"]')) return;
      main.style.minHeight = "";
      observer.disconnect();
    };
    const observer = new MutationObserver(release);
    observer.observe(main, { subtree: true, attributeFilter: ["aria-busy"] });
    release();
  };
}
