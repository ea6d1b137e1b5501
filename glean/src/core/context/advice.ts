// What to do about a problem. A page's production bundle gets no-advice.ts in its place, and keeps the code and the cause.

const ADVICE: Record<string, string> = {
  string: "it must be a string",
  number: "it must be a number, 0 or more",
  boolean: "it must be a boolean",
  function: "it must be a function",
  serverEndpoint: "it must be an https: URL, http: on loopback, or on the web a path",
  httpClient: "it must be an Uploader",
  headers: "it must be an object of header names and ASCII strings",
  credentials: 'it must be "omit", "same-origin" or "include"',
  buildDate: "it must be a Date",
  plugins: "it must be a list of plugins",
  rateLimit: "it must be a positive secondsPerInterval and pingsPerInterval",
  tag: 'a tag is 1 to 20 letters, digits or hyphens; give 1 to 5 source tags, not "glean…"',
  initialize: "it needs an application id and a boolean",
  initializedTwice: "this call is ignored",
  noEndpoint: "pings are kept but not sent",
  earlyCalls: "too many waited for start-up",
  earlyChoice: "there it can only refuse",
  lostId: "nothing is collected until the next initialize or setCollectionEnabled(true)",
};

/** What follows a problem's cause, from the colon on. */
export const advice = (topic: string): string => (ADVICE[topic] ? `: ${ADVICE[topic]}` : "");
