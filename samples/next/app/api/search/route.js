import { searched } from "../../../generated/shop.js";

const PRODUCTS = ["kettle", "teapot", "teacup"];

export function GET(request) {
  const found = PRODUCTS.filter((name) => name.includes(request.nextUrl.searchParams.get("q") ?? ""));
  searched.record({ results: found.length });
  return Response.json(found);
}
