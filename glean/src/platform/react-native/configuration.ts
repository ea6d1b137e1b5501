import type { Configuration } from "../../core/run/config.js";

/** The methods of AsyncStorage that the SDK uses. Each may give its result or a promise of it. */
export interface KeyValueStorage {
  getItem(key: string): PromiseLike<string | null | undefined> | string | null | undefined;
  setItem(key: string, text: string): unknown;
  removeItem(key: string): unknown;
  getAllKeys(): PromiseLike<readonly string[]> | readonly string[];
}

/** What the SDK uses of React Native's `AppState`. */
export interface AppStateSource {
  readonly currentState?: string | null | undefined;
  addEventListener(type: "change", listener: (state: string) => void): { remove(): void };
}

export interface ReactNativeConfiguration extends Configuration {
  /** Where data outlasts the application: `AsyncStorage`, or anything with the same four methods. */
  storage: KeyValueStorage;
  /** React Native's `AppState`. With it, data is stored and sent as the application goes to the background. */
  appState?: AppStateSource | undefined;
  /** React Native's `Platform`. With it, pings name the operating system and its version. */
  platform?: { readonly OS: string; readonly Version?: string | number | undefined } | undefined;
}

export const isStorage = (storage: KeyValueStorage | undefined): boolean =>
  [storage?.getItem, storage?.setItem, storage?.removeItem, storage?.getAllKeys].every(
    (method) => typeof method === "function",
  );
