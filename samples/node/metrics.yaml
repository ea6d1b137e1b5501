$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

service:
  started_at:
    <<: &common
      bugs: [https://example.com/issues/1]
      data_reviews: [https://example.com/reviews/1]
      notification_emails: [telemetry@example.com]
      expires: never
      send_in_pings: [usage]
    type: datetime
    description: When the service started.
    lifetime: application
    time_unit: second

  node_version:
    <<: *common
    type: string
    description: The version of Node that runs the service.
    lifetime: application

  responses:
    <<: *common
    type: labeled_counter
    description: Responses, by outcome.
    labels: [created, redirected, not_found, bad_request]

  response_time:
    <<: *common
    type: timing_distribution
    description: How long it took to answer a request.

links:
  created:
    <<: *common
    type: counter
    description: Short links that were made.

  fingerprint_time:
    <<: *common
    type: timing_distribution
    description: How long the worker thread took to fingerprint a link's target.

  followed:
    <<: *common
    type: event
    description: A short link was followed.
    data_sensitivity: [interaction]
    extra_keys:
      scheme:
        type: string
        description: The scheme of the link's target.
      visits:
        type: quantity
        description: How often this link has been followed, this time included.
