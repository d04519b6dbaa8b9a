// An instance as tables: one for each signature, with a column for each field, and one for each
// other relation.

import { html } from "./dom.js";

/**
 * The tuples that have the present step, or no step at all.
 * @param {Sight} sight
 * @param {Relation} relation
 */
function present({ steps, step }, { tuples }) {
  const all = new Set(steps);
  return tuples.filter((it) => it.includes(steps[step]) || !it.some((atom) => all.has(atom)));
}

/**
 * The present step goes without saying, unless it is all that there is to say.
 * @param {Sight} sight
 * @param {number[]} tuple
 */
function stepless({ steps, step }, tuple) {
  const rest = tuple.filter((atom) => atom !== steps[step]);
  return rest.length > 0 ? rest : tuple;
}

/**
 * @param {Sight} sight
 * @param {number} atom
 */
function chip({ instance }, atom) {
  const { name, fill } = instance.atoms[atom];
  return html("span", { class: "atom", style: `background: ${fill}` }, [name]);
}

/**
 * @param {Relation} relation
 * @param {string} title
 * @param {number} colspan
 */
function head({ role, colour, size, tuples }, title, colspan = 1) {
  const style = (role === "relation" || role === "witness") && `color: ${colour}`;
  return html("th", { colspan, style, scope: "col" }, [
    title,
    tuples.length < size && html("small", {}, [` ${tuples.length} of ${size} tuples`]),
  ]);
}

/**
 * @param {HTMLElement[]} heads
 * @param {HTMLElement[][]} rows
 */
function table(heads, rows) {
  const none = [html("td", { class: "none", colspan: heads.length }, ["none"])];
  const body = (rows.length > 0 ? rows : [none]).map((cells) => html("tr", {}, cells));
  return html("div", { class: "table" }, [
    html("table", {}, [html("thead", {}, [html("tr", {}, heads)]), html("tbody", {}, body)]),
  ]);
}

/**
 * What a field has for each atom.
 * @param {Sight} sight
 * @param {Relation} field
 */
function column(sight, field) {
  /** @type {Map<number, HTMLElement>} */
  const cells = new Map();
  for (const [owner, ...rest] of present(sight, field)) {
    const parts = stepless(sight, rest).flatMap((atom) => [" → ", chip(sight, atom)]);
    const cell = cells.get(owner) ?? html("td");
    cell.append(html("div", {}, parts.slice(1)));
    cells.set(owner, cell);
  }
  return cells;
}

/**
 * @param {Sight} sight
 * @param {Relation} relation
 * @param {Relation[]} fields
 */
function relationTable(sight, relation, fields) {
  const columns = fields.map((it) => column(sight, it));
  const rows = present(sight, relation).map((tuple) => [
    ...stepless(sight, tuple).map((atom) => html("td", {}, [chip(sight, atom)])),
    ...columns.map((it) => it.get(tuple[0]) ?? html("td")),
  ]);
  const heads = fields.map((it) => head(it, it.label));
  return table([head(relation, relation.name, relation.arity), ...heads], rows);
}

/** @param {Sight} sight */
export function tables(sight) {
  const shown = sight.instance.relations.filter((it) => !sight.hidden.has(it.name));
  return sight.instance.relations.flatMap((relation, position) => {
    const fields = shown.filter((it) => it.owner === position);
    const speaksForItself = relation.role === "member" && fields.length === 0;
    const isLeftOut = relation.owner !== null || sight.hidden.has(relation.name);
    return isLeftOut || speaksForItself ? [] : [relationTable(sight, relation, fields)];
  });
}
