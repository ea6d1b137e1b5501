import { FORMAT_VERSION } from "../core/storage/storage.js";

/** What each of an application's keys starts with, in a page's `localStorage` and in an extension's storage. */
export const keyPrefix = (applicationId: string): string => `glean.${FORMAT_VERSION}.${applicationId}.`;
