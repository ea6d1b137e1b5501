// The board of the made-up shop. Its coupons are not released yet, so one alert fires.
export const DEMO_BOARDS = {
  $schema: "glean-telemetry/boards/1",
  morning: {
    title: "Every morning",
    cards: [
      { title: "Payments", what: "checkout.payments", by: ["day", "label"], last: "14d" },
      {
        title: "From product to order",
        what: "funnel",
        steps: ["catalog.product_viewed", "cart.item_added", "checkout.completed"],
        last: "14d",
      },
      {
        title: "The catalog is slow",
        what: "catalog.load_time",
        last: "7d",
        alert: { measure: "p95", above: "5s" },
      },
      {
        title: "Nobody tries a coupon",
        what: "cart.coupons_tried",
        last: "7d",
        alert: { measure: "total", below: 1 },
      },
    ],
  },
};
