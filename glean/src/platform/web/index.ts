import { PAGE_OPTION_KINDS, WEB_OPTION_KINDS, type WebConfiguration } from "./configuration.js";
import { postFromPage } from "./uploaders.js";
import { uploadSettings } from "./readability.js";
import { debugConsole } from "./debug-console.js";
import { newWriterId } from "../../core/storage/storage.js";
import { createWebStorage } from "./storage.js";
import { storageLifecycle } from "./lifecycle.js";
import { describeHost, hasPage } from "./page.js";
import { autoClicks, autoPageLoads, viewIds } from "./page-events.js";
import { sessions } from "./sessions.js";
import { developmentChecks } from "./development-checks.js";
import type { Extension } from "../../core/run/host.js";
import type { Platform } from "../../core/run/platform.js";

/** `firstExtensions` deal with what was in the browser before this run. */
export function createWebPlatform(
  applicationId: string,
  config: WebConfiguration,
  ...firstExtensions: Extension[]
): Platform | undefined {
  if (!hasPage()) return undefined;
  const storage = createWebStorage(applicationId, newWriterId());
  return {
    ...describeHost(),
    storage,
    uploader: { post: postFromPage },
    options: { ...PAGE_OPTION_KINDS, ...WEB_OPTION_KINDS },
    extensions: [
      ...firstExtensions,
      storageLifecycle(storage),
      developmentChecks,
      uploadSettings,
      viewIds,
      sessions,
      debugConsole,
      config.enableAutoPageLoadEvents === true ? autoPageLoads : {},
      config.enableAutoElementClickEvents === true ? autoClicks : {},
    ],
  };
}
