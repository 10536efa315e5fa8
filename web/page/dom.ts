// Elements are only ever built from nodes and text, so nothing in a file can become markup.

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function element<Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  properties: Partial<HTMLElementTagNameMap[Name]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Name] {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export function button(label: string, onclick: () => void): HTMLButtonElement {
  return element("button", { type: "button", onclick }, label);
}

/** A button that shows only a cross. */
export function removeButton(ariaLabel: string, onclick: () => void): HTMLButtonElement {
  return element("button", { type: "button", className: "plain", ariaLabel, onclick }, "×");
}

/** An element for each item of a list. It lasts as long as its item, and so keeps its focus. */
export class Rows<Item> {
  readonly #parent: HTMLElement;
  readonly #make: (item: Item) => HTMLElement;
  #rows = new Map<Item, HTMLElement>();

  constructor(parent: HTMLElement, make: (item: Item) => HTMLElement) {
    this.#parent = parent;
    this.#make = make;
  }

  /** Returns the elements, in the order of `items`. */
  show(items: readonly Item[]): HTMLElement[] {
    const old = this.#rows;
    this.#rows = new Map(items.map((item) => [item, old.get(item) ?? this.#make(item)]));
    for (const [item, row] of old) if (!this.#rows.has(item)) row.remove();
    const rows = [...this.#rows.values()];
    if (rows.every((row, index) => this.#parent.children[index] === row)) return rows;
    // An element that is moved loses the focus and the pointer, so the others move around that one.
    const held = rows.findIndex((row) => row.matches(":active")) + 1 ||
      rows.findIndex((row) => row.matches(":focus-within")) + 1;
    if (held > 0) this.#parent.prepend(...rows.slice(0, held - 1));
    this.#parent.append(...rows.slice(held));
    return rows;
  }
}
