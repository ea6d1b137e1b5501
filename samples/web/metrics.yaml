$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

basket:
  added:
    <<: &common
      bugs: [https://example.com/issues/1]
      data_reviews: [https://example.com/reviews/1]
      notification_emails: [telemetry@example.com]
      expires: never
      data_sensitivity: [interaction]
    type: event
    description: A packet of seeds was put in the basket.
    extra_keys:
      seed:
        type: string
        description: What the packet holds.

  packets:
    <<: *common
    type: labeled_counter
    description: Packets in the order, by what they hold.
    labels: [tomato, sunflower, basil]
    send_in_pings: [order]

  time_to_order:
    <<: *common
    type: timespan
    description: From the first packet to the order.
    data_sensitivity: [technical]
    time_unit: millisecond
    send_in_pings: [order]
