$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

recipe:
  scaled:
    type: event
    description: The reader changed the number of people that a recipe is for.
    bugs: [https://example.com/issues/1]
    data_reviews: [https://example.com/reviews/1]
    notification_emails: [telemetry@example.com]
    expires: never
    data_sensitivity: [interaction]
    extra_keys:
      dish:
        type: string
        description: The recipe's name in its URL.
      servings:
        type: quantity
        description: The new number of people.
