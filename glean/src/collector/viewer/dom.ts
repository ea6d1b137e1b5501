export type Child = Node | string | false | undefined;

/** Makes an element from `tag.class.class`. Strings become text, so nothing from a ping is read as markup. */
export function element(selector: string, ...children: Child[]): HTMLElement {
  const [tag = "", ...classes] = selector.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...children.filter((child): child is Node | string => !!child));
  return made;
}

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

export function button(label: string, onClick: (self: HTMLElement) => void): HTMLElement {
  const made = element("button", label);
  made.addEventListener("click", () => onClick(made));
  return made;
}

export function copyButton(code: HTMLElement, text = code.textContent ?? ""): HTMLElement {
  return button("Copy", async (self) => {
    try {
      await navigator.clipboard.writeText(text);
      self.textContent = "Copied";
    } catch {
      // The clipboard is closed to pages that are served over plain HTTP.
      getSelection()?.selectAllChildren(code);
    }
  });
}

const ROWS_PER_PAGE = 200;

/** Fills `container` a page at a time, as one ping can hold tens of thousands of items. */
export function paged<Item>(
  container: HTMLElement,
  items: Item[],
  toRow: (item: Item) => HTMLElement,
  firstPage = ROWS_PER_PAGE,
): HTMLElement {
  let shown = 0;
  const showMore = (): void => {
    container.append(...items.slice(shown, (shown += shown ? ROWS_PER_PAGE : firstPage)).map(toRow));
    more.textContent = `Show more (${(items.length - shown).toLocaleString()} left)`;
    more.hidden = shown >= items.length;
  };
  const more = button("", showMore);
  showMore();
  return element("div.card", container, more);
}
