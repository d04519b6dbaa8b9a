// A place in a sequence, with buttons for the previous and the next.

import { button, html } from "./dom.js";

/**
 * @param {string} noun
 * @param {[string, string]} keys
 * @param {(by: number) => void} move
 */
export function stepper(noun, keys, move) {
  const back = button("‹", `Previous ${noun}`, keys[0], () => move(-1));
  const forth = button("›", `Next ${noun}`, keys[1], () => move(1));
  const place = html("output", { "aria-label": `Present ${noun}` });
  const element = html("span", { class: "group" }, [back, forth, place]);
  /**
   * @param {number} at
   * @param {number} count
   * @param {(Node | string)[]} words
   */
  function show(at, count, words) {
    [back.disabled, forth.disabled] = [at === 0, at + 1 >= count];
    place.replaceChildren(...words);
  }
  return { element, show };
}
