// The API of `/web`, with all but recording behind `import()`.
import { createDeferredGlean } from "../core/link/deferred.js";
import type { PageDetails } from "../page/details.js";
import type { GleanApi } from "../core/run/glean-api.js";
import type { WebConfiguration } from "../platform/web/configuration.js";
import type { Snapshots } from "../platform/web/early-refusal.js";
import { importAnew } from "../platform/web/import-anew.js";
import type { BrowserUploader } from "../platform/web/uploaders.js";
import type * as WebRest from "./web-rest.js";

export * from "../core/api/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";
export type { PageDetails } from "../page/details.js";
export type { DebugConsole } from "../platform/web/debug-console.js";
export type { WebConfiguration };

/** There before any upload. */
let rest: typeof WebRest;

const snapshots: Snapshots = [];

export const BrowserSendBeaconUploader: BrowserUploader = {
  post: (url, request) => rest.BrowserSendBeaconUploader.post(url, request),
  supportsCustomHeaders: () => false,
};

export const BrowserSendBeaconFallbackUploader: BrowserUploader = {
  post: (url, request) => rest.BrowserSendBeaconFallbackUploader.post(url, request),
  supportsCustomHeaders: () => true,
};

const Glean: GleanApi<WebConfiguration> = /* @__PURE__ */ createDeferredGlean<WebConfiguration>(
  (): PageDetails | false => typeof document === "object" && { url: location.href, title: document.title },
  () =>
    import("./web-rest.js")
      .catch(importAnew<typeof WebRest>)
      .then((loaded) => (rest = loaded).load(snapshots)),
  (refusingId) => {
    try {
      snapshots[refusingId ? 1 : 0] = { ...localStorage };
      if (refusingId) localStorage.setItem(`glean.refused.${refusingId}`, "");
    } catch {
      // The opt-out still holds once the rest has loaded.
    }
  },
);

export default Glean;
