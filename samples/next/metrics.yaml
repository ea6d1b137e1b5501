$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

shop:
  searched:
    <<: &common
      bugs: [https://example.com/issues/1]
      data_reviews: [https://example.com/reviews/1]
      notification_emails: [telemetry@example.com]
      expires: never
    type: event
    description: The server answered a search.
    extra_keys:
      results:
        type: quantity
        description: How many products were found.

  product:
    <<: *common
    type: string
    description: The product that was ordered.
    send_in_pings: [order]

  order_time:
    <<: *common
    type: timing_distribution
    description: How long the server took to place the order.
    send_in_pings: [order]

  liked:
    <<: *common
    type: event
    description: A visitor pressed the button in the browser.
    data_sensitivity: [interaction]
