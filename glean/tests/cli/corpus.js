import { readFileSync } from "node:fs";
import { sharedPath } from "../support/requirements.js";

export const CORPUS_SETS =
  `application-services bedrock burnham debug-ping-view elk experimenter fenix firefox-dom
  firefox-netwerk firefox-newtab firefox-toolkit firefox-translations firefox-tv glean-dictionary mars mdn-yari
  monitor-backend monitor-frontend rally-core-addon rally-search-study relay-server thunderbird treeherder vpn
  vpn-2023`.split(/\s+/);

/** What glean_parser makes of a set of real files, and where they are. */
export function corpusSet(name) {
  const folder = sharedPath("corpus", name);
  const expected = JSON.parse(readFileSync(sharedPath("corpus", name, "expected.json"), "utf8"));
  const versionAt = expected.flags.indexOf("--expire-by-version") + 1;
  return {
    ...expected,
    folder,
    paths: expected.files.map((file) => sharedPath("corpus", name, file)),
    options: { expireByVersion: versionAt ? Number(expected.flags[versionAt]) : undefined },
  };
}
