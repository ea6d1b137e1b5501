// A page that stores nothing and reads nothing in the browser.
import { randomUuid } from "../../core/base/ids.js";
import { carriesId, knownPings } from "../../core/context/pings.js";
import type { Extension, Host } from "../../core/run/host.js";
import type { BarePlatform } from "../../core/run/platform.js";
import { createMemoryBacking } from "../../core/storage/memory-backing.js";
import { type LiteConfiguration, PAGE_OPTION_KINDS } from "./configuration.js";
import { developmentChecks } from "./development-checks.js";
import { postByFetch } from "./fetch-uploader.js";
import { lastChance } from "./last-chance.js";
import { describeHost, hasPage, visibility } from "./page.js";

/** The document is the session, and a refusal ends it too. */
const session: Extension<Host> = {
  setUp() {
    let id: string | undefined;
    return {
      collectionChanged: () => (id = undefined),
      afterCollection({ client_info: info }, pingName) {
        // A ping that leaves the client id out is not to be linked to others.
        if (info && carriesId(knownPings().get(pingName))) info.session_id = id ??= randomUuid();
      },
    };
  },
};

export function createLitePlatform(
  _applicationId: string,
  config: LiteConfiguration,
): BarePlatform | undefined {
  if (!hasPage()) return undefined;
  return {
    ...describeHost(),
    uploader: { post: (url, request) => postByFetch(url, request, config.credentials) },
    options: PAGE_OPTION_KINDS,
    backing: createMemoryBacking(),
    extensions: [lastChance, visibility, developmentChecks, session],
  };
}
