$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

greeter:
  language:
    <<: &common
      bugs: [https://example.com/issues/1]
      data_reviews: [https://example.com/reviews/1]
      notification_emails: [telemetry@example.com]
      expires: never
    type: string
    description: The language that was asked for.
    send_in_pings: [request]

  name_length:
    <<: *common
    type: quantity
    description: How long the name was.
    unit: characters
    send_in_pings: [request]

  greeted:
    <<: *common
    type: event
    description: Somebody was greeted.
