// With `glean serve metrics.yaml` running, `vite` serves the cookbook. So does `vite build`, then `vite preview`.
import { vite as glean } from "glean-telemetry/bundler";

export default () => ({
  // Compiles metrics.yaml into generated/, and again on each change.
  plugins: [glean()],
  server: {
    host: "127.0.0.1",
    proxy: {
      "/t/": {
        target: process.env.COLLECTOR_URL ?? "http://127.0.0.1:8040",
        rewrite: (path) => path.slice("/t".length),
      },
    },
  },
});
