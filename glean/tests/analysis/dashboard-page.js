import { usePages } from "../collector/viewer-page.js";

export const settled = (page) => page.waitForFunction(() => !document.querySelector('[aria-busy="true"]'));

/** Does something that changes the address, and waits for the page that it leads to. */
export async function after(page, action) {
  await page.evaluate(() => {
    window.moved = new Promise((resolve) => addEventListener("hashchange", () => resolve(), { once: true }));
  });
  await action();
  await page.evaluate(() => window.moved);
  await settled(page);
}

/** A list among the values of `place` stands for a repeated parameter. */
const fragmentOf = (place) =>
  String(
    new URLSearchParams(
      Object.entries(place).flatMap(([name, values]) => [values].flat().map((value) => [name, value])),
    ),
  );

export const goTo = (page, place) =>
  after(page, () => page.evaluate((hash) => (location.hash = hash), fragmentOf({ app: "shop", ...place })));

/** Starts Chromium for the current suite. Gives a function that opens a link, and awaits any place in it. */
export function useDashboards() {
  const openPage = usePages();
  return async (link, place) => {
    const page = await openPage(place ? `${link}#${fragmentOf(place)}` : link);
    if (place) await settled(page);
    return page;
  };
}
