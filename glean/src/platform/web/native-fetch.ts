// Sites wrap `fetch` to record each request. Uploads pass that by, or each would make the event for the next.

type Fetch = typeof fetch;

const NATIVE = /^function fetch\(\) \{\s+\[native code]/;

/** `false` if there is none to be had. */
let unwrapped: Fetch | false | undefined;

/** A worker has the original on its prototype. A window has lost it, but a new frame has one that serves as well. */
function findOriginal(): Fetch | undefined {
  try {
    const inherited = (Object.getPrototypeOf(globalThis) as Partial<Window>).fetch;
    if (inherited) return inherited;
    const frame = document.head.appendChild(document.createElement("iframe"));
    try {
      return frame.contentWindow!.fetch;
    } finally {
      frame.remove();
    }
  } catch {
    // A sandboxed page may not look into its frames.
    return undefined;
  }
}

export function nativeFetch(url: string, options: RequestInit): Promise<Response> {
  if (!NATIVE.test(Function.toString.call(fetch))) unwrapped ??= findOriginal() ?? false;
  return (unwrapped || fetch).call(globalThis, url, options);
}
