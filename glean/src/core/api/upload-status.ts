import { context, type UploadStatus } from "../context/context.js";
import { drain } from "../context/queue.js";

/** How this run's uploads stand. After `shutdown`, how they stood at its end. */
export function getUploadStatus(): UploadStatus {
  // A ping that was submitted a moment ago counts as pending.
  drain();
  return context.link?.uploadStatus?.() ?? { delivered: 0, pending: 0 };
}
