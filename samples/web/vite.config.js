import { vite as glean } from "glean-telemetry/bundler";

export default {
  // Compiles metrics.yaml and pings.yaml into generated/, and again on each change.
  plugins: [glean()],
  server: {
    host: "127.0.0.1",
    proxy: {
      "/t/": { target: process.env.COLLECTOR_URL, rewrite: (path) => path.slice("/t".length) },
    },
  },
};
