// The row above the maps: the views, the search box, the list of layers, the table and the layout.
import { button, html, refill } from "./dom.js";

const LAYOUTS = {
  side: ["Side by side", "M3 5h8v14H3zm2 2v10h4V7zm8-2h8v14h-8zm2 2v10h4V7z"],
  swipe: ["Swipe", "M11 3h2v18h-2zM8 8v8l-5-4zm8 0 5 4-5 4z"],
  one: ["One map", "M3 5h18v14H3zm2 2v10h14V7z"],
};
const LAYERS = "M12 3l9 6-9 6-9-6zm0 2.4L6.6 9 12 12.6 17.4 9zM4.8 13.3 12 18.1l7.2-4.8 1.8 1.2-9 6-9-6z";
const TABLE = "M3 4h18v16H3zm2 2v3h14V6zm0 5v2.5h14V11zm0 4.5V18h14v-2.5z";

export class Toolbar {
  // The handlers are onView(name), onLayer(name, isOn), onOpacity(share), onLayout(name), onTable().
  constructor(search, handlers) {
    this.handlers = handlers;
    this.views = html("div", { className: "pmcd-group pmcd-views", role: "radiogroup", ariaLabel: "View" });
    this.viewList = html("select", { ariaLabel: "View", className: "pmcd-view-list", onchange: () => this.#chooseView(this.viewList.value) });
    this.switches = html("div");
    this.opacity = html("input", { type: "range", min: 0, max: 100, step: 5, oninput: () => handlers.onOpacity(this.opacity.value / 100) });
    this.menu = html("div", { className: "pmcd-menu", hidden: true }, html("label", { className: "pmcd-opacity" }, "Colour opacity", this.opacity), this.switches);
    this.layers = labelled("Layers", LAYERS, () => this.#showMenu(this.menu.hidden));
    const onkeydown = (event) => {
      if (event.key !== "Escape" || this.menu.hidden) return;
      event.stopPropagation();
      this.#showMenu(false);
      this.layers.focus();
    };
    const dropdown = html("div", { className: "pmcd-dropdown", onkeydown }, this.layers, this.menu);
    this.closeMenu = ({ target }) => dropdown.contains(target) || this.#showMenu(false);
    document.addEventListener("pointerdown", this.closeMenu);
    this.table = labelled("Table", TABLE, handlers.onTable);
    const layouts = Object.entries(LAYOUTS).map(([value, [label, path]]) => Object.assign(button(label, path, () => handlers.onLayout(value)), { value }));
    this.layouts = html("div", { className: "pmcd-group", role: "group", ariaLabel: "Layout" }, ...layouts);
    this.element = html("div", { className: "pmcd-toolbar" }, this.views, this.viewList, search, dropdown, this.table, this.layouts);
    this.#showMenu(false);
  }

  update({ views, view, layers, table, panels }) {
    this.views.hidden = this.viewList.hidden = !views.length;
    refill(this.views, views, () => views.map(([value, label]) => html("button", { type: "button", role: "radio", value, onclick: () => this.#chooseView(value) }, label)));
    refill(this.viewList, views, () => views.map(([value, label]) => html("option", { value }, label)));
    // A reply to an earlier request must not undo a later choice.
    if (view !== this.serversView) this.#markView(view);
    else this.#markView(this.view);
    this.serversView = view;
    refill(this.switches, layers.map(({ name, label }) => [name, label]), () => layers.map((layer) => this.#switch(layer)));
    this.table.hidden = !table;
    this.layouts.hidden = panels.length !== 2;
  }

  show(layout, hasTable) {
    for (const one of this.layouts.children) one.ariaPressed = String(one.value === layout);
    this.table.ariaPressed = String(hasTable);
  }

  destroy() {
    document.removeEventListener("pointerdown", this.closeMenu);
  }

  #switch({ name, label, isOn }) {
    const onchange = ({ target }) => this.handlers.onLayer(name, target.checked);
    return html("label", {}, html("input", { type: "checkbox", checked: Boolean(isOn), disabled: isOn === null, onchange }), label);
  }

  #chooseView(name) {
    this.#markView(name);
    this.handlers.onView(name);
  }

  #markView(name) {
    this.view = this.viewList.value = name;
    for (const one of this.views.children) one.ariaChecked = String(one.value === name);
  }

  #showMenu(isOpen) {
    this.menu.hidden = !isOpen;
    this.layers.ariaExpanded = String(isOpen);
  }
}

function labelled(label, path, onclick) {
  const element = button(label, path, onclick);
  element.append(html("span", {}, label));
  return element;
}
