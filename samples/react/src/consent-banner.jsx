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
      {/* "Allow" grants all that consent.js lists, so the question names all of it. */}
      <p>
        May we measure the pages you read and where you came from, the links you click, how many guests you
        cook for, and how fast the site is? We would also note your language, browser and system, and keep a
        random id in this browser to recognize it next time. Nothing is stored or sent before you answer.
      </p>
      <button onClick={() => banner.answer(false)}>Decline</button>
      <button onClick={() => banner.answer(true)}>Allow</button>
    </aside>
  );
}
