// The colours of the signatures and relations, each with a box to hide it.

import { html } from "./dom.js";

/**
 * @param {Instance} instance
 * @param {Set<string>} hidden Kept as the boxes say.
 * @param {() => void} changed
 */
export function legend({ relations }, hidden, changed) {
  return relations
    .filter((it) => it.role !== "member")
    .map(({ name, role, colour }) => {
      const box = html("input", { type: "checkbox", checked: !hidden.has(name) });
      box.addEventListener("change", () => {
        if (box.checked) hidden.delete(name);
        else hidden.add(name);
        changed();
      });
      const style = `${role === "signature" ? "background" : "color"}: ${colour}`;
      return html("label", { class: role, style }, [box, name]);
    });
}
