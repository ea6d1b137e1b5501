// The stores that the releases bb9bc66 and 70b0359 wrote, on Node and on the web, by the same calls. Never write them anew.
import { expect } from "vitest";

/** Checks what `server` has after a run opened such a store and submitted `usage`. */
export function expectReleasedStore(
  server,
  { clientId, pendingId, day = "2026-12-24", eventsReason = "startup" },
) {
  const [deletion, events] = ["deletion-request", "events"].map((name) => server.accepted(name));
  const usage = server
    .accepted("usage")
    .sort((one, other) => one.payload.ping_info.seq - other.payload.ping_info.seq);
  const [pending, collected] = usage.map(({ payload }) => payload);

  expect([deletion.length, events.length, usage.length, usage[0].documentId]).toEqual([1, 1, 2, pendingId]);
  expect(deletion[0].payload.client_info.client_id).not.toBe(clientId);
  expect(pending).toMatchObject({
    client_info: { client_id: clientId },
    metrics: { counter: { "sample.count": 1, "sample.total": 5 } },
  });
  expect(collected).toMatchObject({
    ping_info: { seq: 1 },
    client_info: {
      client_id: clientId,
      first_run_date: `${day}+00:00`,
      attribution: { source: "fixture" },
    },
    events: [{ name: "step", extra: { id: "kept" } }],
  });
  expect(collected.metrics).toEqual({
    counter: { "sample.count": 2, "sample.total": 5 },
    labeled_string: { "sample.mode": { main: "é" } },
    timing_distribution: { "sample.wait": { sum: 1024, values: { 1024: 1 } } },
  });
  expect(events[0].payload).toMatchObject({
    ping_info: { reason: eventsReason },
    client_info: { client_id: clientId, app_build: "old" },
    events: [{ extra: { id: "left" } }],
  });
}
