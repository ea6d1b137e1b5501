import { now } from "../definitions/expiry.js";
import { quote } from "../diagnostics/wording.js";
import { Failure } from "../failure.js";
import { commonJs, declarationFile, type Dialect, javascript, qml, typescript } from "./dialects.js";
import { installedName } from "./package-name.js";
import { isTrue, type Settings, wantsCommonJs } from "./settings.js";

export type Language = "typescript" | "javascript";

export interface SdkTarget {
  dialects: Dialect[];
  /** The version of the QML module, when generating for Qt. */
  qmlVersion?: string;
  buildDate?: Date;
}

const PLATFORMS = ["web", "webext", "node", "qt"];

/** As in glean_parser, an offset is dropped: the time is taken as UTC. */
function parseBuildDate(text?: string): Date {
  if (text === undefined) return new Date(Math.floor(now() / 1000) * 1000);
  if (text === "0") return new Date(0);
  const [, day, time = "00:00"] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.\d+)?(?:Z|[-+][\d:]+)?)?$/.exec(text) ?? [];
  const date = new Date(`${day}T${time}Z`);
  if (day && date.toJSON()?.startsWith(day)) return date;
  throw new Failure(
    `build_date must be 0 or a date and time such as 2030-01-31T12:00:00, not ${quote(text)}`,
  );
}

/** Nothing, unless build info is asked for. */
export function buildDateOf(settings: Settings): Date | undefined {
  return isTrue(settings.with_buildinfo) ? parseBuildDate(settings.build_date) : undefined;
}

export function readSdkSettings(language: Language, settings: Settings, output: string): SdkTarget {
  const { platform = "web", version = "" } = settings;
  if (!PLATFORMS.includes(platform)) {
    throw new Failure(`platform must be one of ${PLATFORMS.join(", ")}, not ${quote(platform)}`);
  }
  const buildDate = buildDateOf(settings);
  if (platform === "qt") {
    if (language === "typescript")
      throw new Failure("QML cannot load TypeScript; use -f javascript with platform=qt");
    if (!/^\d+\.\d+$/.test(version)) {
      throw new Failure("platform=qt needs the QML module's version as major.minor, such as -s version=1.0");
    }
    return { dialects: [qml(version)], qmlVersion: version, buildDate };
  }
  const packageName = settings.import_from || installedName(output);
  const dialects =
    language === "typescript"
      ? [typescript]
      : [
          wantsCommonJs(settings) ? commonJs : javascript,
          ...(isTrue(settings.declarations) ? [declarationFile] : []),
        ];
  return { dialects: dialects.map((dialect) => dialect(packageName)), buildDate };
}
