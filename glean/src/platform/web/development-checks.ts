// With the export condition `development`, a bundler takes in-development.ts instead: see `imports` in package.json.
export const developmentChecks = {};
