/** Sent as `telemetry_sdk_build`. A test keeps it equal to the version in package.json. */
export const SDK_VERSION = "1.0.0";
