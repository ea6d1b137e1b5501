import { BaseSequencer } from "vitest/node";

/** In this order. Vitest would go by a file's size, and most of these only import their tests. */
const SLOW_FILES = [
  "web/firefox",
  "web/chromium",
  "package/install",
  "hosts/webkit",
  "hosts/analysis",
  "hosts/next",
  "hosts/people",
  "hosts/site",
];

/** Starts the slow files first, so that no worker is left to finish one of them alone. */
export class SlowFirst extends BaseSequencer {
  async sort(files) {
    const placeOf = ({ moduleId }) => {
      const place = SLOW_FILES.findIndex((name) => moduleId.endsWith(`/${name}.test.js`));
      return place < 0 ? SLOW_FILES.length : place;
    };
    return (await super.sort(files)).sort((one, other) => placeOf(one) - placeOf(other));
  }
}
