// A made-up shop: its definitions, and a ping that agrees with them.
import { fileURLToPath } from "node:url";
import { validPing } from "./collector.js";

export const SHOP_DEFINITIONS = [fileURLToPath(new URL("fixtures/*.yaml", import.meta.url))];

export function checkoutPing({ sessionId = "9f9eae08-00b0-4a91-9b08-2287d86d8353", clientId } = {}) {
  const counts = [1, 2, 4, 9, 15, 22, 27, 24, 19, 13, 9, 6, 5, 3, 2, 2, 1, 0, 1, 0, 0, 2, 3, 1];
  const buckets = counts
    .map((count, n) => [Math.floor(2 ** (25 + n / 8)), count])
    .filter(([, count]) => count);
  const event = (timestamp, category, name, extra) => ({ timestamp, category, name, extra });
  const ping = validPing({
    clientId,
    metrics: {
      labeled_counter: { "cart.items": { books: 2, garden: 1 } },
      quantity: { "cart.total": 8450 },
      string: { "checkout.payment_method": "card" },
      timing_distribution: {
        "checkout.api_latency": {
          sum: buckets.reduce((sum, [minimum, count]) => sum + minimum * count, 0),
          values: Object.fromEntries(buckets),
        },
      },
    },
    events: [
      event(0, "cart", "item_added", { source: "search" }),
      event(14_200, "cart", "item_added", { source: "wishlist" }),
      event(31_800, "checkout", "started"),
      event(52_400, "checkout", "completed", { shipping: "express" }),
    ],
  });
  ping.ping_info.reason = "paid";
  ping.client_info.session_id = sessionId;
  return ping;
}
