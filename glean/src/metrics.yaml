# The SDK's own metrics. After a change, run `npm run generate`.
$schema: moz://mozilla.org/schemas/glean/metrics/2-0-0

glean:
  page_id:
    <<: &common
      bugs: [none]
      data_reviews: []
      notification_emails: [none]
      expires: never
    type: uuid
    description: Drawn anew for each page load, to tell which events happened on the same page.
    lifetime: application
    send_in_pings: [events]
  page_load:
    <<: *common
    type: event
    description: A page was shown.
    send_in_pings: [events]
    data_sensitivity: [interaction]
    no_lint: [HIGHER_DATA_SENSITIVITY_REQUIRED]
    extra_keys:
      url: { type: string, description: The page's URL. }
      referrer: { type: string, description: The URL that the user came from. }
      title: { type: string, description: The page's title. }
      page_id: { type: string, description: The id of the page view that the event belongs to. }
  element_click:
    <<: *common
    type: event
    description: An element with a `data-glean-*` attribute was clicked.
    send_in_pings: [events]
    data_sensitivity: [interaction]
    no_lint: [HIGHER_DATA_SENSITIVITY_REQUIRED]
    extra_keys:
      id: { type: string, description: Its `data-glean-id`. }
      type: { type: string, description: Its `data-glean-type`. }
      label: { type: string, description: Its `data-glean-label`. }
      url: { type: string, description: The page's URL. }
      referrer: { type: string, description: The URL that the user came from. }
      title: { type: string, description: The page's title. }
      page_id: { type: string, description: The id of the page view that the event belongs to. }
  web_vital:
    <<: *common
    type: event
    description: One of the page's Web Vitals was measured.
    send_in_pings: [events]
    data_sensitivity: [technical]
    no_lint: [HIGHER_DATA_SENSITIVITY_REQUIRED]
    extra_keys:
      name: { type: string, description: "CLS, FCP, INP, LCP or TTFB." }
      value: { type: quantity, description: "Milliseconds; for CLS, the score times 1,000." }
      rating: { type: string, description: "good, needs-improvement or poor." }
      id: { type: string, description: A later event with the same id replaces this one. }
      navigation_type: { type: string, description: How the page was reached. }
      url: { type: string, description: The URL of the page that was measured. }
      page_id: { type: string, description: The id of the page view that the event belongs to. }
  exception:
    <<: *common
    type: event
    description: An exception was thrown and not caught, or was passed to `recordException`.
    send_in_pings: [events]
    data_sensitivity: [technical]
    no_lint: [HIGHER_DATA_SENSITIVITY_REQUIRED]
    extra_keys:
      type: { type: string, description: "The error's name, such as TypeError." }
      frames: { type: string, description: "The top of the stack, one FILE:LINE:COLUMN to a line." }
      handled: { type: boolean, description: Whether the application caught it. }
      message: { type: string, description: What the option `describe` returned. }
      count: { type: quantity, description: "How many repeats this event stands for, if more than one." }
      url: { type: string, description: The URL of the page on which it was thrown. }
      page_id: { type: string, description: The id of the page view that the event belongs to. }
  session_start:
    <<: *common
    type: event
    description: A session began.
    send_in_pings: [events]
    in_session: false
    extra_keys:
      session_id: { type: string, description: The session's UUID. }
      session_seq: { type: quantity, description: The number of the session. The first is 1. }
      session_start_time: { type: string, description: When it began. }
      sampled_in: { type: boolean, description: Whether its events are recorded. }
  session_end:
    <<: *common
    type: event
    description: A session ended.
    send_in_pings: [events]
    in_session: false
    extra_keys:
      session_id: { type: string, description: The session's UUID. }
      session_seq: { type: quantity, description: The number of the session. The first is 1. }
      reason: { type: string, description: Why it ended. }
  sessions_seen:
    <<: *common
    type: counter
    description: Sessions started, whether or not they were sampled in.
    send_in_pings: [metrics]

glean.baseline:
  duration:
    <<: *common
    type: timespan
    description: How long the client was active.
    send_in_pings: [baseline]
    time_unit: second

glean.validation:
  pings_submitted:
    <<: *common
    type: labeled_counter
    description: Built-in pings that were submitted, by name.
    send_in_pings: [metrics, baseline, health]
    labels: [baseline, deletion-request, events, health, metrics]
  shutdown_wait:
    <<: *common
    type: timing_distribution
    description: How long `shutdown` waited for uploads.
    send_in_pings: [metrics, health]
    time_unit: millisecond

glean.error:
  preinit_tasks_overflow:
    <<: *common
    type: counter
    description: Calls that were dropped because too many came before start-up.
    send_in_pings: [metrics, health]
  io:
    <<: *common
    type: counter
    description: Pings that could not be stored. They are still sent, from memory.
    send_in_pings: [metrics, health]

glean.upload:
  ping_upload_failure:
    <<: *common
    type: labeled_counter
    description: Upload attempts that failed, by cause.
    send_in_pings: [metrics, health]
    labels: [status_code_4xx, status_code_5xx, status_code_unknown, recoverable, unrecoverable, incapable]
  send_success:
    <<: *common
    type: timing_distribution
    description: How long delivered attempts took.
    send_in_pings: [metrics, health]
    time_unit: millisecond
  send_failure:
    <<: *common
    type: timing_distribution
    description: How long failed attempts took.
    send_in_pings: [metrics, health]
    time_unit: millisecond
  discarded_exceeding_pings_size:
    <<: *common
    type: memory_distribution
    description: The sizes of pings that were dropped as too large.
    send_in_pings: [metrics, health]
    memory_unit: kilobyte
  pending_pings:
    <<: *common
    type: counter
    description: Pings waiting at start-up, deletion requests aside.
    send_in_pings: [metrics, health]
  pending_pings_directory_size:
    <<: *common
    type: memory_distribution
    description: Their total size.
    send_in_pings: [metrics, health]
    memory_unit: kilobyte
  deleted_pings_after_quota_hit:
    <<: *common
    type: counter
    description: Pings that were dropped because the outbox was full.
    send_in_pings: [metrics, health]
  pending_pings_deleted:
    <<: *common
    type: labeled_counter
    description: The same, by the limit that was reached.
    send_in_pings: [health]
    labels: [count_quota, size_quota]

glean.database:
  size:
    <<: *common
    type: memory_distribution
    description: The size of the stored metrics and events at start-up.
    send_in_pings: [metrics, health]
    memory_unit: byte
  load_error:
    <<: *common
    type: string
    description: Why storage failed at start-up. It names the kind of error and no path.
    send_in_pings: [metrics, health]

glean.health:
  init_count:
    <<: *common
    type: counter
    description: How often the SDK has started.
    send_in_pings: [health]
    lifetime: user
