// What to do about a problem. A page's production bundle gets no-advice.ts in its place, and keeps the code and the cause.

const OPTION_ADVICE: Record<string, string> = {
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
};

/** Marks text that only helps to mend a problem, so that a production bundle leaves it out. A template would stay there. */
export const advice = (...parts: (string | number)[]): string | undefined => parts.join("");

/** `topic` is an option that has a check of its own, or else the option's `typeof`. */
export const optionAdvice = (topic: string): string | undefined => OPTION_ADVICE[topic];
