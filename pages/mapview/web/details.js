// The card that describes the selected facility or place, with what can be done there.
import { button, html, refill } from "./dom.js";

const CLOSE = "M6.4 5 12 10.6 17.6 5 19 6.4 13.4 12l5.6 5.6-1.4 1.4-5.6-5.6L6.4 19 5 17.6l5.6-5.6L5 6.4z";

export class Details {
  element = html("div", { className: "pmcd-details", role: "region", ariaLabel: "Selection", ariaLive: "polite", hidden: true });

  constructor({ onClose, onAction }) {
    Object.assign(this, { onClose, onAction });
  }

  show(details) {
    this.element.hidden = !details;
    if (details) refill(this.element, details, () => this.#parts(details));
  }

  #parts({ title, note = "", sections = [], actions = [] }) {
    const action = ({ label, isButton }) => (isButton ? html("button", { type: "button", onclick: () => this.onAction(label) }, label) : html("small", {}, label));
    return [
      html("header", {}, html("div", {}, html("strong", { dir: "auto" }, title), html("small", {}, note)), button("Clear the selection", CLOSE, this.onClose)),
      ...sections.map(([heading, text]) => html("p", {}, html("b", {}, heading ? `${heading}: ` : ""), text)),
      html("footer", {}, ...actions.map(action)),
    ];
  }
}
