import { report } from "../../core/context/problems.js";
import type { Configuration } from "../../core/run/config.js";
import type { Platform } from "../../core/run/platform.js";
import { createMemoryStorage } from "../../core/storage/memory.js";
import { FORMAT_VERSION, newWriterId, type Storage } from "../../core/storage/storage.js";
import { gzippedBytes } from "../../core/upload/compression.js";
import { eventsTimer } from "../events-timer.js";
import { heartbeat } from "../heartbeat.js";
import { ROOMY_LIMITS } from "../limits.js";
import { transportHeaders, unsentMetrics } from "../mistakes.js";
import { osName } from "../os-name.js";
import { useRandomSource } from "./crypto.js";
import { createDatabase } from "./database.js";
import { qt } from "./engine.js";
import { exchange } from "./exchange.js";
import { applicationLifecycle, isHidden } from "./lifecycle.js";
import { createSqlStorage, LEASE_MS } from "./storage.js";
import { setTimer } from "./timer.js";
import { gzip, qtUploader } from "./uploader.js";

/** QML cannot find these out, but the application's C++ can, from `QSysInfo`. */
export interface QtConfiguration extends Configuration {
  osVersion?: string;
  architecture?: string;
}

/** Compressing runs on the thread that draws, in a slow engine, so pings are kept short. */
const EVENTS_PING_CHARS = 131_072;

function createStorage(applicationId: string): Storage {
  const writer = newWriterId();
  try {
    const database = createDatabase(`glean-${FORMAT_VERSION}-${applicationId}`);
    // SQLite's generator is a stream cipher that the operating system seeds.
    useRandomSource((bytes) => database.query(`SELECT hex(randomblob(${bytes})) AS answer`)[0]!);
    return createSqlStorage(database, writer);
  } catch {
    report(
      "storage_failed",
      "storage",
      "Data is kept in memory only: the QML module QtQuick.LocalStorage is missing.",
    );
    return createMemoryStorage(writer);
  }
}

function hostFact(config: QtConfiguration, name: "osVersion" | "architecture"): string {
  const value = config[name] ?? "Unknown";
  if (typeof value === "string") return value;
  report("invalid_config", "config", `${name} must be a string.`);
  return "Unknown";
}

export function createQtPlatform(applicationId: string, config: QtConfiguration): Platform {
  const storage = createStorage(applicationId);
  const { name: locale } = qt().locale();
  return {
    info: {
      os: osName(qt().platform.os),
      os_version: hostFact(config, "osVersion"),
      architecture: hostFact(config, "architecture"),
      locale: locale === "C" ? "und" : locale.replace(/_/g, "-"),
    },
    limits: { ...ROOMY_LIMITS, gatheredChars: EVENTS_PING_CHARS },
    storage,
    uploader: qtUploader,
    exchange,
    setTimer,
    bodyBytes: (body) => gzippedBytes(gzip, body),
    extensions: [
      applicationLifecycle,
      heartbeat(storage, LEASE_MS / 3),
      eventsTimer,
      unsentMetrics,
      transportHeaders,
    ],
    startsInactive: isHidden(),
  };
}
