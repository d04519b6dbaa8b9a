// An instance as boxes and arrows, at the places that the layout gave them.

import { svg } from "./dom.js";

/** The height of a line, as in `layout.rs`. */
const LINE = 16;
const GAP = 16;
/** Boxes with no arrows fill rows that are this wide, or as wide as the rest. */
const ROW = 820;

/**
 * Every box's centre, and the size of the whole.
 * @param {View} view
 */
function placed(view) {
  /** @type {Map<Box, Point>} */
  const centres = new Map();
  let [width, height] = view.size;
  let [left, top] = [0, height && height + 2 * GAP];
  for (const box of view.nodes) {
    if (box.centre) {
      centres.set(box, box.centre);
      continue;
    }
    if (left > 0 && left + box.size[0] > Math.max(width, ROW)) [left, top] = [0, height + GAP];
    centres.set(box, [left + box.size[0] / 2, top + box.size[1] / 2]);
    [width, height] = [Math.max(width, left + box.size[0]), Math.max(height, top + box.size[1])];
    left += box.size[0] + GAP;
  }
  return { centres, width, height };
}

/**
 * A path from the first point to the last, with its corners rounded.
 * @param {Point[]} points
 */
function curve(points) {
  const bends = points.slice(1, -1).map(([x, y], at) => {
    const next = points[at + 2];
    return `Q${x},${y} ${at + 3 === points.length ? next : [(x + next[0]) / 2, (y + next[1]) / 2]}`;
  });
  return `M${points[0]} ${bends.join(" ") || `L${points[1]}`}`;
}

/**
 * The captions that hold now, each with whether it did not hold a step ago.
 * @param {Sight} sight
 * @param {Caption[]} captions
 */
function current({ instance, step, previous, hidden }, captions) {
  const before = captions.filter((it) => it.step === previous).map((it) => it.text);
  return captions
    .filter((it) => (it.step ?? step) === step && !hidden.has(instance.relations[it.relation].name))
    .map((it) => ({
      text: it.text,
      relation: instance.relations[it.relation],
      isNew: it.step !== null && previous >= 0 && !before.includes(it.text),
    }));
}

/**
 * @param {ReturnType<typeof current>} captions
 * @param {number} x
 * @param {number} y The middle of the first line.
 */
function lines(captions, x, y) {
  return captions.map(({ text, relation, isNew }, at) =>
    svg("text", { x, y: y + at * LINE, fill: relation.colour, class: isNew && "new" }, [text]),
  );
}

/**
 * Whether the atom is there at a step. In a trace, one whose signature changes may not be.
 * @param {Sight} sight
 * @param {number} atom
 * @param {number} step
 */
function exists({ instance, steps }, atom, step) {
  const homes = instance.relations
    .filter((relation) => relation.role === "signature" || relation.role === "member")
    .flatMap((relation) => relation.tuples.filter((tuple) => tuple[0] === atom));
  const isThere = homes.some((tuple) => tuple.length === 1 || tuple[1] === steps[step]);
  return !instance.trace || homes.length === 0 || isThere;
}

/**
 * @param {Sight} sight
 * @param {Box} box
 * @param {Point} centre
 */
function drawBox(sight, box, [x, y]) {
  const [{ name, fill }, [width, height]] = [sight.instance.atoms[box.atom], box.size];
  const captions = current(sight, box.captions);
  const witness = captions.find((it) => it.relation.role === "witness")?.relation;
  const first = y - (captions.length * LINE) / 2;
  const frame = { x: x - width / 2, y: y - height / 2, width, height, rx: 6 };
  const [is, was] = [sight.step, sight.previous].map((step) => exists(sight, box.atom, step));
  const hasLost = current({ ...sight, step: sight.previous }, box.captions).some(
    (old) => sight.previous >= 0 && !captions.some(({ text }) => text === old.text),
  );
  const isChanged = sight.instance.trace && is && ((sight.previous >= 0 && !was) || hasLost);
  const marks = [witness && "witness", !is && "absent", isChanged && "changed"];
  const kind = ["box", ...marks.filter(Boolean)].join(" ");
  return svg("g", { class: kind, "data-atoms": box.atom }, [
    svg("title", {}, [name]),
    svg("rect", { ...frame, fill, stroke: witness?.colour ?? "#5b6472" }),
    svg("text", { x, y: first, class: "name" }, [box.title]),
    ...lines(captions, x, first + LINE),
  ]);
}

/**
 * Nothing, if it has no tuple now. In a trace, one that has just lost its last is still faintly there.
 * @param {Sight} sight
 * @param {Arrow} arrow
 */
function drawArrow(sight, arrow) {
  const { atoms, relations } = sight.instance;
  const [captions, { name, role, colour }] = [
    current(sight, arrow.captions),
    relations[arrow.relation],
  ];
  const [[x, y], head] = [arrow.centre, `url(#head${arrow.relation})`];
  const had =
    sight.previous >= 0 ? current({ ...sight, step: sight.previous }, arrow.captions) : [];
  const isLost = !!sight.instance.trace && captions.length === 0 && had.length > 0;
  const change = isLost ? " lost" : captions.some((caption) => caption.isNew) ? " new" : "";
  const kind = `arrow ${role}${change}`;
  const heads = { "marker-end": head, "marker-start": arrow.mutual && head };
  const ends = [arrow.from, arrow.to].map((it) => atoms[it].name);
  return (
    (captions.length > 0 || isLost) &&
    svg("g", { class: kind, "data-atoms": `${arrow.from} ${arrow.to}` }, [
      svg("title", {}, [`${name}: ${ends.join(arrow.mutual ? " <-> " : " -> ")}`]),
      svg("path", { d: curve(arrow.points), stroke: colour, ...heads }),
      ...lines(captions, x, y - ((captions.length - 1) * LINE) / 2),
    ])
  );
}

/**
 * @param {Relation} relation
 * @param {number} position
 */
function arrowhead({ colour }, position) {
  const size = { markerUnits: "userSpaceOnUse", markerWidth: 10, markerHeight: 8 };
  const tip = { refX: 9, refY: 4, orient: "auto-start-reverse" };
  return svg("marker", { id: `head${position}`, ...size, ...tip }, [
    svg("path", { d: "M0,0 L10,4 L0,8 z", fill: colour }),
  ]);
}

/**
 * Fades the arrows that do not touch the box under the pointer.
 * @param {SVGElement} drawing
 * @param {EventTarget | null} target
 */
function single(drawing, target) {
  const atom = target instanceof Element && target.closest(".box")?.getAttribute("data-atoms");
  for (const arrow of drawing.querySelectorAll(".arrow")) {
    arrow.classList.toggle("faded", !!atom && !arrow.matches(`[data-atoms~="${atom}"]`));
  }
}

/** @param {Sight} sight */
export function graph(sight) {
  const { instance, view, hidden } = sight;
  const signatures = instance.relations.filter((it) => it.role === "signature");
  const gone = new Set(
    signatures.filter((it) => hidden.has(it.name)).flatMap((it) => it.tuples.flat()),
  );
  const { centres, width, height } = placed(view);
  const [wide, high] = [width + 2 * GAP, height + 2 * GAP];
  const frame = { viewBox: `${-GAP} ${-GAP} ${wide} ${high}`, style: `--width: ${wide}px` };
  const drawing = svg("svg", { ...frame, role: "img", "aria-label": "The instance as a graph" }, [
    svg("defs", {}, instance.relations.map(arrowhead)),
    ...view.edges.map((it) => !gone.has(it.from) && !gone.has(it.to) && drawArrow(sight, it)),
    ...[...centres].map(([box, centre]) => !gone.has(box.atom) && drawBox(sight, box, centre)),
  ]);
  drawing.addEventListener("pointerover", (event) => single(drawing, event.target));
  drawing.addEventListener("pointerleave", () => single(drawing, null));
  return drawing;
}
