$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

word_counter:
  wake_ups:
    <<: &common
      bugs: [https://example.com/issues/1]
      data_reviews: [https://example.com/reviews/1]
      notification_emails: [telemetry@example.com]
      expires: never
      send_in_pings: [usage]
    type: counter
    description: Times that the background has started since the browser did.
    lifetime: application

  pages:
    <<: *common
    type: counter
    description: Pages whose words the content script counted.

  counting_time:
    <<: *common
    type: timing_distribution
    description: How long the content script took to count a page's words.

  popup_opened:
    <<: *common
    type: event
    description: The popup was opened.
    data_sensitivity: [interaction]
