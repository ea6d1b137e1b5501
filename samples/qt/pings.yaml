$schema: moz://mozilla.org/schemas/glean/pings/2-0-0

usage:
  description: How the kitchen timer was used, over all runs since the last report.
  include_client_id: true
  bugs: [https://example.com/issues/1]
  data_reviews: [https://example.com/reviews/1]
  notification_emails: [telemetry@example.com]
