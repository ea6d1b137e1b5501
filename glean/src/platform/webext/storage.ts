import { keyPrefix } from "../../page/keys.js";
import { type AsyncStorage, createAsyncStorage, type Place } from "../async-storage.js";
import type { StorageAreas } from "./api.js";

/** Says when the application started, for as long as the browser remembers that it has. */
export const START_KEY = "start";

const lastsOneSession = (key: string): boolean => key === START_KEY || key.startsWith("application.");

export function createExtensionStorage(
  areas: StorageAreas,
  applicationId: string,
  writer: string,
): AsyncStorage {
  const places: Place[] = [[areas.local, (key) => !lastsOneSession(key)]];
  // Without the session area, each wake-up is a restart.
  if (areas.session) places.push([areas.session, lastsOneSession]);
  return createAsyncStorage(places, keyPrefix(applicationId), writer);
}
