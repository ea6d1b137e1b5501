import { useSyncExternalStore } from "react";
import { banner } from "./consent.js";

export function ConsentBanner() {
  const isOpen = useSyncExternalStore(banner.subscribe, banner.isOpen);
  if (!isOpen) {
    return (
      <footer>
        <button onClick={banner.open}>Privacy choices</button>
      </footer>
    );
  }
  return (
    <aside aria-label="Privacy choices">
      <p>May we count the pages you read and time how fast they load? Nothing is sent before you answer.</p>
      <button onClick={() => banner.answer(false)}>Decline</button>
      <button onClick={() => banner.answer(true)}>Allow</button>
    </aside>
  );
}
