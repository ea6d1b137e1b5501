// Whether the server can know a client. One that nothing was ever sent for needs no deletion request.
import { checksum } from "../../storage/lines.js";
import type { DurableHost } from "../host.js";

export interface UploadTracker {
  /** Before the id is stored. */
  noteNew(id: string): void;
  /** Before the attempt: a ping whose answer is lost has still arrived. */
  noteUpload(): void;
  isUnsent(id: string): boolean;
}

export function trackUploads({ store, epoch, clientId }: DurableHost): UploadTracker {
  /** The first upload removes it, which works on any storage. If it is lost, a request is sent. */
  const unsent = store<string>("unsent");
  /** The epoch in which the release 70b0359 last uploaded. */
  const uploaded = store<[epoch: number]>("uploaded");
  let uploadedId: string | undefined;
  return {
    // A note that is only in this writer's memory would outlast another writer's upload.
    noteNew: (id) => void (unsent.set(checksum(id)) || unsent.remove()),
    noteUpload() {
      if (uploadedId !== clientId()) unsent.remove();
      uploadedId = clientId();
    },
    isUnsent(id) {
      const isUnsent = unsent.get() === checksum(id) && uploaded.get()?.[0] !== epoch();
      if (isUnsent) unsent.remove();
      return isUnsent;
    },
  };
}
