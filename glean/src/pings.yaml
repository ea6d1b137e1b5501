# The pings of the `lifecycle` plugin. After a change, run `npm run generate`.
$schema: moz://mozilla.org/schemas/glean/pings/2-0-0

baseline:
  <<: &common
    bugs: [none]
    data_reviews: []
    notification_emails: [none]
    include_client_id: true
  description: Tells when, and for how long, the application is in use.
  send_if_empty: true
  reasons:
    active: The client became active, as it does at start-up.
    inactive: The client became inactive.
    dirty_startup: The last run ended while the client was active.

metrics:
  <<: *common
  description: Carries the metrics that name no other ping, daily at 04:00 local time.
  reasons:
    upgrade: The application's build has changed.
    overdue: Start-up came after 04:00, and nothing had been sent that day.
    today: Start-up came before 04:00.
    tomorrow: The ping had been sent on the day of start-up.
    reschedule: The application has run since the last one was sent.

health:
  <<: *common
  description: Tells how the SDK itself is doing.
  send_if_empty: true
  reasons:
    pre_init: The SDK started.
