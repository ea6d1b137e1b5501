export async function register() {
  // Next.js also builds this file for its edge runtime, which has no files.
  if (process.env.NEXT_RUNTIME === "nodejs") {
    const { default: Glean } = await import("glean-telemetry/node");
    Glean.initialize("shop-server", true, { serverEndpoint: process.env.NEXT_PUBLIC_TELEMETRY_URL });
  }
}
