import Glean from "glean-telemetry/web";
import { consent } from "./consent.js";
import * as basket from "./generated/basket.js";
import * as pings from "./generated/pings.js";
import { showingUploader } from "./ping-list.js";

Glean.initialize("seed-shop", true, {
  // vite.config.js passes this path on to the collector.
  serverEndpoint: "/t",
  // Only an answer that the page can read counts as a delivery, so a gateway's error page loses nothing.
  requireReadableAnswers: true,
  appDisplayVersion: "1.0",
  enableAutoPageLoadEvents: true,
  enableAutoElementClickEvents: true,
  plugins: [consent],
  // Only so that the page can list its pings. A real site leaves this out.
  httpClient: showingUploader,
});

const orderButton = document.querySelector("#order");
const packets = [];

function showBasket() {
  document.querySelector("#count").value = packets.length;
  orderButton.disabled = !packets.length;
}

for (const button of document.querySelectorAll("[data-seed]")) {
  button.addEventListener("click", () => {
    const { seed } = button.dataset;
    if (!packets.length) basket.timeToOrder.start();
    basket.added.record({ seed });
    packets.push(seed);
    showBasket();
  });
}

orderButton.addEventListener("click", () => {
  // Counted only now. A counter outlasts the page, so an abandoned basket would be added to the next order.
  for (const seed of packets.splice(0)) basket.packets[seed].add();
  basket.timeToOrder.stop();
  pings.order.submit();
  showBasket();
});
