import { createGlean } from "../core/api/glean.js";
import type { GleanApi } from "../core/run/glean-api.js";
import type { ReactNativeConfiguration } from "../platform/react-native/configuration.js";
import { createReactNativePlatform } from "../platform/react-native/index.js";

export * from "../core/api/index.js";
export { Uploader, UploadResult } from "../core/upload/uploader.js";
export type { AppStateSource, KeyValueStorage } from "../platform/react-native/configuration.js";
export type { ReactNativeConfiguration };

const Glean: GleanApi<ReactNativeConfiguration> = /* @__PURE__ */ createGlean(createReactNativePlatform);

export default Glean;
