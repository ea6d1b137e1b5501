import { AsyncResource } from "node:async_hooks";
import { arch, release } from "node:os";
import type { Configuration } from "../../core/run/config.js";
import type { Platform } from "../../core/run/platform.js";
import { gzippedBytes } from "../../core/upload/compression.js";
import { eventsTimer } from "../events-timer.js";
import { heartbeat } from "../heartbeat.js";
import { SERVER_LIMITS } from "../limits.js";
import { transportHeaders, unsentMetrics } from "../mistakes.js";
import { stayOutOfRendering } from "../next/prerendering.js";
import { osName } from "../os-name.js";
import { overtaking } from "../overtaking.js";
import { setTimer } from "../timer.js";
import { checksumsAtClose } from "./checksums-at-close.js";
import { storageFolder } from "./data-path.js";
import { gzip } from "./gzip.js";
import { createHttpClient } from "./http-client.js";
import { processHooks } from "./process-hooks.js";
import { createFileStorage, LEASE_MS } from "./storage.js";
import { createUploadWindow } from "./upload-window.js";
import { createExchange, createUploader } from "./uploader.js";
import { newProcessWriterId } from "./writer-id.js";

export interface NodeConfiguration extends Configuration {
  /**
   * The folder for stored data, which processes and applications may share.
   * Default: `glean-telemetry` in the operating system's state directory.
   */
  dataPath?: string | undefined;
}

export function createNodePlatform(applicationId: string, config: NodeConfiguration): Platform {
  const storage = createFileStorage(storageFolder(applicationId, config.dataPath), newProcessWriterId());
  const client = createHttpClient();
  const uploadWindow = createUploadWindow();
  return {
    info: {
      os: osName(process.platform),
      os_version: release(),
      architecture: arch(),
      // Every Intl class has the same default locale, and this one loads the least data.
      locale: typeof Intl === "object" ? new Intl.PluralRules().resolvedOptions().locale : "und",
    },
    limits: {
      ...SERVER_LIMITS,
      get parallelUploads() {
        return uploadWindow.size();
      },
    },
    storage,
    uploader: createUploader(client),
    exchange: createExchange(client),
    setTimer,
    bind: stayOutOfRendering((work) => AsyncResource.bind(work)),
    bodyBytes: (body) => gzippedBytes(gzip, body),
    extensions: [
      processHooks(client),
      heartbeat(storage, LEASE_MS / 6),
      eventsTimer,
      checksumsAtClose,
      uploadWindow,
      overtaking,
      unsentMetrics,
      transportHeaders,
    ],
  };
}
