// A trace's states in a row, with an arrow from the last back to where its loop starts.

import { svg } from "./dom.js";

/** From one state's centre to the next's. */
const PITCH = 46;
const RADIUS = 13;
const MIDDLE = 44;

/** @param {number} state */
function across(state) {
  return PITCH / 2 + state * PITCH;
}

/**
 * @param {Trace} trace
 * @param {number} present
 * @param {(state: number) => void} show
 */
export function timeline({ states, loop }, present, show) {
  const head = { "marker-end": "url(#onward)" };
  const links = states.slice(1).map((_, from) => {
    const d = `M${across(from) + RADIUS},${MIDDLE} H${across(from + 1) - RADIUS}`;
    return svg("path", { d, class: "link", ...head });
  });
  const [from, to, top] = [across(states.length - 1) + 6, across(loop) - 6, MIDDLE - RADIUS + 1];
  const back = `M${from},${top} C${from + 8},-4 ${to - 8},-4 ${to},${top}`;
  const circles = states.map((_, state) => {
    const kind = state === present ? "state present" : "state";
    const circle = svg("g", { class: kind, "data-state": state }, [
      svg("circle", { cx: across(state), cy: MIDDLE, r: RADIUS }),
      svg("text", { x: across(state), y: MIDDLE }, [String(state)]),
    ]);
    circle.addEventListener("click", () => show(state));
    return circle;
  });
  const tip = { markerUnits: "userSpaceOnUse", markerWidth: 8, markerHeight: 8, orient: "auto" };
  const marker = svg("marker", { id: "onward", refX: 8, refY: 4, ...tip }, [
    svg("path", { d: "M0,0 L8,4 L0,8 z" }),
  ]);
  const label = `${states.length} states, and the last leads to state ${loop}`;
  const frame = { width: states.length * PITCH, height: MIDDLE + RADIUS + 2 };
  return svg("svg", { ...frame, role: "img", "aria-label": label }, [
    svg("defs", {}, [marker]),
    ...links,
    svg("path", { d: back, class: "link loop", ...head }),
    ...circles,
  ]);
}
