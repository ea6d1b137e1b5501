// Takes the place of advice.ts where a bundler does not have the export condition `development` or `node`. A minifier
// removes each call of an empty function, and with it the text.
export function advice(): void {}

export function optionAdvice(): void {}
