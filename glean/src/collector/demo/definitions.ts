// The definitions of the made-up shop behind `glean serve --demo`.
const OWNERSHIP = {
  bugs: ["https://example.com/issues/1"],
  data_reviews: ["https://example.com/reviews/1"],
  notification_emails: ["shop@example.com"],
};

const metric = (type: string, description: string, more: object = {}): object => ({
  type,
  description,
  send_in_pings: [type === "event" ? "events" : "visit"],
  expires: "never",
  ...OWNERSHIP,
  ...more,
});

const event = (description: string, key: string, keyDescription: string): object =>
  metric("event", description, { extra_keys: { [key]: { type: "string", description: keyDescription } } });

/** `soon` is a day on which one metric expires. */
export const demoMetrics = (soon: string): object => ({
  $schema: "moz://mozilla.org/schemas/glean/metrics/2-0-0",
  catalog: {
    product_viewed: event("A shopper opened a product's page.", "source", "What led there."),
    searches: metric("counter", "Searches of the catalog."),
    empty_searches: metric("rate", "Searches that found nothing, of all searches.", { expires: soon }),
    load_time: metric("timing_distribution", "How long a page of the catalog took to appear."),
    image_size: metric("memory_distribution", "The size of each product image.", { memory_unit: "kilobyte" }),
  },
  cart: {
    item_added: event("A product was put in the cart.", "department", "Where the product is listed."),
    coupons_tried: metric("counter", "Coupon codes that were entered. The feature is not released yet."),
  },
  checkout: {
    started: event("The shopper opened the checkout.", "account", "Whether they were signed in."),
    completed: event("An order was confirmed.", "shipping", "The chosen way of delivery."),
    payments: metric("labeled_counter", "Payments, by method.", {
      labels: ["card", "wallet", "bank", "gift_card"],
    }),
    order_value: metric("quantity", "The value of an order.", { unit: "EUR" }),
    orders_ever: metric("counter", "Orders that this shopper has ever placed.", { lifetime: "user" }),
  },
  settings: {
    theme: metric("string", "The colour theme that the shopper chose."),
    newsletter: metric("boolean", "Whether the shopper gets the newsletter."),
  },
});

export const DEMO_PINGS = {
  $schema: "moz://mozilla.org/schemas/glean/pings/2-0-0",
  visit: { description: "Sent when a shopper leaves the shop.", include_client_id: true, ...OWNERSHIP },
};
