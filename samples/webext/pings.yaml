$schema: moz://mozilla.org/schemas/glean/pings/2-0-0

usage:
  description: How the word counter was used.
  include_client_id: true
  bugs: [https://example.com/issues/1]
  data_reviews: [https://example.com/reviews/1]
  notification_emails: [telemetry@example.com]
  reasons:
    daily: A day has passed.
    asked: The popup's button was pressed.
