$schema: moz://mozilla.org/schemas/glean/pings/2-0-0

order:
  description: One for each order that the server takes.
  include_client_id: false
  bugs: [https://example.com/issues/1]
  data_reviews: [https://example.com/reviews/1]
  notification_emails: [telemetry@example.com]
