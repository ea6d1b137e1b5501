// The parts of the extension API that the SDK uses. In Manifest V3 they give promises in every browser.
import type { StorageArea } from "../async-storage.js";

export interface StorageAreas {
  readonly local: StorageArea;
  readonly session?: StorageArea;
}

export interface ExtensionApi {
  readonly runtime: {
    getURL(path: string): string;
    getPlatformInfo(): Promise<{ os: string; arch: string }>;
    readonly onSuspend?: Record<"addListener" | "removeListener", (listener: () => void) => void>;
  };
  readonly extension?: { readonly inIncognitoContext?: boolean };
  /** Absent without the `storage` permission. */
  readonly storage?: StorageAreas;
}

/** Nothing outside an extension. An ordinary page has a `chrome` too. */
export function extensionApi(): ExtensionApi | undefined {
  const { browser, chrome } = globalThis as { browser?: ExtensionApi; chrome?: ExtensionApi };
  return [browser, chrome].find((api) => api?.runtime?.getURL);
}
