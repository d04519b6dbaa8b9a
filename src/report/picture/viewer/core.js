// A core, marked on the lines of its source.

import { html } from "./dom.js";

/** @param {Listing} listing */
export function source({ file, lines, omitted }) {
  const rows = lines.map(({ number, pieces }, at) => {
    const parts = pieces.map((it, turn) => (turn % 2 && it ? html("mark", {}, [it]) : it));
    const followsGap = at > 0 && lines[at - 1].number + 1 < number;
    return html("tr", { class: followsGap && "gap" }, [
      html("th", { scope: "row" }, [String(number)]),
      html("td", {}, parts),
    ]);
  });
  return html("figure", { class: "source" }, [
    html("figcaption", {}, [file, omitted > 0 && html("small", {}, [` ${omitted} more lines`])]),
    html("table", {}, rows),
  ]);
}
