// A command's instances, with the controls that choose what is seen of them.

import { button, html } from "./dom.js";
import { graph } from "./graph.js";
import { legend } from "./legend.js";
import { stepper } from "./stepper.js";
import { tables } from "./tables.js";
import { timeline } from "./timeline.js";

const ZOOM = 1.3;

/**
 * The present step, and the sets that have it, since it has no box to say so in.
 * @param {Sight} sight
 */
function stepWords({ instance, steps, step }) {
  if (steps.length === 0) return [];
  if (instance.trace) {
    const next = step + 1 < steps.length ? "" : `, then back to ${instance.trace.loop}`;
    return [`State ${step}${next}`];
  }
  const sets = instance.relations
    .filter((it) => it.arity === 1 && (it.role === "witness" || it.role === "relation"))
    .filter((it) => it.tuples.some(([atom]) => atom === steps[step]))
    .map((it) => html("code", { style: `color: ${it.colour}` }, [` ${it.name}`]));
  const name = html("code", {}, [instance.atoms[steps[step]].name]);
  return [name, ` (${step + 1} of ${steps.length})`, ...sets];
}

/**
 * What the graph leaves out.
 * @param {Sight} sight
 */
function omissions({ instance, view }) {
  const names = instance.relations
    .filter((it, position) => it.tuples.length < it.size || view.undrawn.includes(position))
    .map((it) => it.name);
  if (names.length > 0) return `Too large to draw, so only in the tables: ${names.join(", ")}`;
  return view.nodes.length === 0 ? "No relation has an atom to draw." : "";
}

export class Browser {
  #at = 0;
  #step = 0;
  /** Choices go by name, so that they last from one instance to the next. */
  #over;
  /** @type {Set<string>} */
  #hidden = new Set();

  #entry;
  #instances = stepper("instance", ["p", "n"], (by) => this.#open(this.#at + by));
  #steps = stepper("step", ["ArrowLeft", "ArrowRight"], (by) => this.#move(by));
  #timeline = html("div", { class: "timeline" });
  #projections = html("select");
  #chooser = html("label", { class: "group" }, ["Project over", this.#projections]);
  #legend = html("div", { class: "legend", role: "group", "aria-label": "Shown" });
  #omissions = html("p", { class: "note" });
  #canvas = html("div", { class: "canvas" });
  #tables = html("div", { class: "tables" });

  /** @param {Entry} entry One that has an instance. */
  constructor(entry) {
    const { relations, suggested } = entry.instances[0];
    this.#entry = entry;
    this.#over = suggested === null ? "" : relations[suggested].name;
    this.#projections.addEventListener("change", () => {
      this.#over = this.#projections.value;
      this.#draw(0);
    });
    const zoom = html("span", { class: "group zoom" }, [
      button("−", "Zoom out", "-", () => this.#zoom(1 / ZOOM)),
      button("+", "Zoom in", "+", () => this.#zoom(ZOOM)),
    ]);
    const controls = [this.#instances.element, this.#chooser, this.#steps.element, zoom];
    this.element = html("section", {}, [
      html("div", { class: "controls" }, controls),
      this.#timeline,
      this.#legend,
      this.#omissions,
      this.#canvas,
      this.#tables,
    ]);
    this.#open(0);
  }

  /** @param {number} at */
  #open(at) {
    const { instances, found } = this.#entry;
    const [instance, count] = [instances[at], instances.length];
    const kept = found > count ? `, the first of ${found} found` : "";
    this.#at = at;
    this.#instances.show(at, count, [`Instance ${at + 1} of ${count}${kept}`]);
    this.#instances.element.hidden = found < 2;
    const options = instance.views.map(({ over }) => {
      const value = over === null ? "" : instance.relations[over].name;
      return html("option", { value, selected: value === this.#over }, [value || "nothing"]);
    });
    this.#projections.replaceChildren(...options);
    this.#chooser.hidden = options.length < 2;
    this.#legend.replaceChildren(...legend(instance, this.#hidden, () => this.#draw(this.#step)));
    this.#draw(this.#step);
  }

  /**
   * Past the last state of a trace comes the start of its loop.
   * @param {number} by
   */
  #move(by) {
    const { trace } = this.#entry.instances[this.#at];
    if (trace && this.#step + by === trace.states.length) this.#draw(trace.loop, this.#step);
    else this.#draw(this.#step + by);
  }

  /**
   * @param {number} step
   * @param {number} [from] The step to mark the changes from, if not the one before.
   */
  #draw(step, from) {
    const instance = this.#entry.instances[this.#at];
    const view = instance.views[this.#projections.selectedIndex];
    const { trace } = instance;
    const projected = view.over === null ? [] : instance.relations[view.over].tuples.flat();
    const steps = trace?.states ?? projected;
    this.#step = Math.max(0, Math.min(step, steps.length - 1));
    const previous = from ?? this.#step - 1;
    const sight = { instance, view, steps, step: this.#step, previous, hidden: this.#hidden };
    this.#steps.show(this.#step, trace ? Infinity : steps.length, stepWords(sight));
    this.#timeline.hidden = !trace;
    if (trace) this.#timeline.replaceChildren(timeline(trace, this.#step, (to) => this.#draw(to)));
    this.#steps.element.hidden = steps.length === 0;
    this.#omissions.textContent = omissions(sight);
    this.#canvas.hidden = view.nodes.length === 0;
    this.#canvas.replaceChildren(graph(sight));
    this.#tables.replaceChildren(...tables(sight));
  }

  /** @param {number} factor */
  #zoom(factor) {
    const drawing = this.#canvas.querySelector("svg");
    if (!drawing || this.#canvas.hidden) return;
    const scale = (drawing.clientWidth / drawing.viewBox.baseVal.width) * factor;
    this.#canvas.classList.add("zoomed");
    this.#canvas.style.setProperty("--scale", String(Math.min(Math.max(scale, 0.05), 4)));
  }
}
