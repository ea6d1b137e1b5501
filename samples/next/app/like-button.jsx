"use client";

import { liked } from "../generated/shop.js";

export default function LikeButton() {
  return <button onClick={() => liked.record()}>Like</button>;
}
