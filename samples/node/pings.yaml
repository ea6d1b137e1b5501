$schema: moz://mozilla.org/schemas/glean/pings/2-0-0

usage:
  description: How the link shortener was used.
  include_client_id: true
  bugs: [https://example.com/issues/1]
  data_reviews: [https://example.com/reviews/1]
  notification_emails: [telemetry@example.com]
  reasons:
    hourly: The service has run for another hour.
    shutdown: The service is stopping.
