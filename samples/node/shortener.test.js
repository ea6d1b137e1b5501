import { once } from "node:events";
import { testResetGlean } from "glean-telemetry/testing";
import { afterEach, beforeEach, expect, test } from "vitest";
import * as links from "./generated/links.js";
import * as pings from "./generated/pings.js";
import * as service from "./generated/service.js";
import { createShortener } from "./shortener.js";

let server;

const request = (method, path) =>
  fetch(`http://127.0.0.1:${server.address().port}${path}`, { method, redirect: "manual" });

beforeEach(async () => {
  testResetGlean("link-shortener");
  server = createShortener().listen(0, "127.0.0.1");
  await once(server, "listening");
});

afterEach(() => server.close());

test("following a link records an event with its visits", async () => {
  await request("POST", "/?url=https://example.com/");
  await request("GET", "/0");
  await request("GET", "/0");

  expect(links.created.testGetValue()).toBe(1);
  expect(links.followed.testGetValue().map((event) => event.extra)).toEqual([
    { scheme: "https", visits: 1 },
    { scheme: "https", visits: 2 },
  ]);
});

test("the usage ping takes each response's outcome and time along", async () => {
  await request("GET", "/unknown");
  await request("POST", "/?url=nonsense");

  const checked = pings.usage.testBeforeNextSubmit((reason) => {
    expect(reason).toBe("hourly");
    expect(service.responses.testGetValue()).toEqual({ not_found: 1, bad_request: 1 });
    expect(service.responseTime.testGetValue().count).toBe(2);
  });
  pings.usage.submit("hourly");
  await checked;

  expect(service.responses.testGetValue()).toBeUndefined();
});
