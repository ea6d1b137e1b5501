// Recording and sending with nothing stored in the browser, and no client id.
import { createBasicGlean } from "../core/api/basics.js";
import type { GleanApi } from "../core/run/glean-api.js";
import type { LiteConfiguration } from "../platform/web/configuration.js";
import { createLitePlatform } from "../platform/web/lite.js";
import { forPagesOnly } from "../platform/web/server-rendering.js";

export type { Problem, ProblemCode } from "../core/context/problems.js";
export type { Plugin, PluginEvent, UploadReport } from "../core/run/plugin.js";
export type { PageDetails } from "../page/details.js";
export type { LiteConfiguration };

export type LiteApi = Pick<
  GleanApi<LiteConfiguration>,
  "initialize" | "setCollectionEnabled" | "flush" | "shutdown"
>;

const Glean: LiteApi = /* @__PURE__ */ forPagesOnly(/* @__PURE__ */ createBasicGlean(createLitePlatform));

export default Glean;
