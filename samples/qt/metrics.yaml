$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

kitchen_timer:
  launches:
    <<: &common
      bugs: [https://example.com/issues/1]
      data_reviews: [https://example.com/reviews/1]
      notification_emails: [telemetry@example.com]
      expires: never
      send_in_pings: [usage]
    type: counter
    description: Times that the application was started.

  presets:
    <<: *common
    type: labeled_counter
    description: Countdowns that were started, by their button.
    labels: [tea, egg, pasta]

  started:
    <<: *common
    type: event
    description: A countdown was started.
    data_sensitivity: [interaction]
    extra_keys:
      minutes:
        type: quantity
        description: Its length.
