$schema: moz://mozilla.org/schemas/glean/pings/2-0-0

order:
  description: An order was placed.
  include_client_id: true
  bugs: [https://example.com/issues/1]
  data_reviews: [https://example.com/reviews/1]
  notification_emails: [telemetry@example.com]
