export const SETTINGS_HELP = `Settings, each given as -s key=value. An unknown key is ignored, with a warning if it is nearly one of these.

typescript, javascript
  platform            web (default), webext and node give the same code; qt gives QML scripts
  version             with platform=qt: the QML module's major.minor
  import_from         the package to import from; by default this one, as it is installed
  module_spec         with javascript: es (default) or commonjs
  declarations        true: with javascript, write .d.ts files too
  with_buildinfo      true: write gleanBuildInfo, which exports buildDate
  build_date          0 for 1970, or a UTC date and time; by default SOURCE_DATE_EPOCH, or now

script
  with_buildinfo, build_date

markdown
  project_title       the project's name
  introduction_extra  a further paragraph of Markdown

typescript_server, javascript_server
  module_spec         es (default) or commonjs
`;
