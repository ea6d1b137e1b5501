// Takes the place of advice.ts where a bundler does not have the export condition `development` or `node`.
export const advice = (): string => "";
