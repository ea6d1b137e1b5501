// Recording and sending with nothing stored in the browser, and no client id.
import { flush, initialize, setCollectionEnabled, shutdown } from "../core/api/basics.js";
import { guard } from "../core/context/guard.js";
import { testerIfAny } from "../core/metrics/test-mode.js";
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

const Glean: LiteApi = /* @__PURE__ */ forPagesOnly<LiteApi>({
  initialize: (...parameters) =>
    guard(() => {
      const inTestMode = testerIfAny?.initialize;
      if (inTestMode) inTestMode(parameters[1]);
      else initialize(createLitePlatform, parameters);
    }),
  setCollectionEnabled,
  flush,
  shutdown,
});

export default Glean;
