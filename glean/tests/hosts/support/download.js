// Fills the cache of hosts ahead of their tests, so that CI can do it beside its other checks.
import { packages, runtimes } from "./hosts.js";

async function downloadInTurn(hosts) {
  for (const [name, install] of Object.entries(hosts)) {
    const startMs = Date.now();
    try {
      await install();
      console.log(`Installed ${name} in ${Math.round((Date.now() - startMs) / 1000)} s.`);
    } catch (error) {
      console.warn(`Cannot install ${name}, so its test will try again: ${error.message}`);
    }
  }
}

await Promise.all([packages, runtimes].map(downloadInTurn));
