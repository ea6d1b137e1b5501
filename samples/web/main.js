import Glean from "glean-telemetry/web";
import { consent } from "./consent.js";
import * as basket from "./generated/basket.js";
import * as pings from "./generated/pings.js";
import { showingUploader } from "./ping-list.js";

Glean.initialize("seed-shop", true, {
  // vite.config.js passes this path on to the collector.
  serverEndpoint: "/t",
  appDisplayVersion: "1.0",
  enableAutoPageLoadEvents: true,
  enableAutoElementClickEvents: true,
  plugins: [consent],
  // Only so that the page can list its pings. A real site leaves this out.
  httpClient: showingUploader,
});

const orderButton = document.querySelector("#order");
let packets = 0;

function setPackets(count) {
  packets = count;
  document.querySelector("#count").value = count;
  orderButton.disabled = !count;
}

for (const button of document.querySelectorAll("[data-seed]")) {
  button.addEventListener("click", () => {
    const { seed } = button.dataset;
    if (!packets) basket.timeToOrder.start();
    basket.added.record({ seed });
    basket.packets[seed].add();
    setPackets(packets + 1);
  });
}

orderButton.addEventListener("click", () => {
  basket.timeToOrder.stop();
  pings.order.submit();
  setPackets(0);
});
