import Glean, { withScope } from "glean-telemetry/node";
import { after } from "next/server";
import { order } from "../../../generated/pings.js";
import { orderTime, product } from "../../../generated/shop.js";

export function POST(request) {
  // Only needed where the server is frozen between requests.
  after(() => Glean.flush());

  return withScope(async () => {
    const timer = orderTime.start();
    product.set(request.nextUrl.searchParams.get("product") ?? "none");
    const details = await request.text();
    orderTime.stopAndAccumulate(timer);
    order.submit();
    return new Response(details, { status: 201 });
  });
}
