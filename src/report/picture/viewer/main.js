// The page: every command with its verdict, and the one that the address names in full.

import { source } from "./core.js";
import { html } from "./dom.js";
import { Browser } from "./instances.js";

/** @param {Entry} entry */
function badge({ verdict, hoped }) {
  const [tone, sign] = hoped === null ? [verdict, ""] : hoped ? ["hoped", "✓ "] : ["dashed", "✗ "];
  return html("span", { class: `badge ${tone}` }, [sign + verdict]);
}

/** @param {Entry} entry */
function effort({ engine, time }) {
  return engine !== "" && html("small", {}, [`${engine}, ${time}`]);
}

/** @param {Entry[]} entries */
function contents(entries) {
  const items = entries.flatMap((entry, at) => [
    entry.file !== entries[at - 1]?.file && html("h2", {}, [entry.file]),
    html("a", { href: `#${at}` }, [html("b", {}, [entry.title]), badge(entry), effort(entry)]),
  ]);
  return html("nav", { "aria-label": "Commands" }, items);
}

/** @param {Entry} entry */
function details(entry) {
  return html("article", {}, [
    html("h1", {}, [entry.title, " ", badge(entry)]),
    entry.verdict !== "error" &&
      html("p", { class: "outcome" }, [entry.outcome, " ", effort(entry)]),
    ...entry.errors.map((it) => html("pre", {}, [it])),
    ...entry.notes.map((it) => html("p", { class: "note" }, [it])),
    ...entry.listings.map(source),
    entry.instances.length > 0 && new Browser(entry).element,
  ]);
}

/** @param {KeyboardEvent} event */
function press(event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const wanted = [...document.querySelectorAll("button")].find(
    (it) => it.dataset.key === event.key,
  );
  if (!wanted?.offsetParent) return;
  event.preventDefault();
  wanted.click();
}

/** @param {Entry[]} entries */
function start(entries) {
  const [nav, main] = [contents(entries), html("main")];
  const links = nav.querySelectorAll("a");
  /** @type {HTMLElement[]} Kept, so that a command is found as it was left. */
  const opened = [];
  function show() {
    const asked = Number(location.hash.slice(1));
    const at = asked in entries ? asked : 0;
    links.forEach((link, position) => (link.ariaCurrent = position === at ? "page" : null));
    main.replaceChildren((opened[at] ??= details(entries[at])));
    document.title = `${entries[at].title} · ${entries[at].file}`;
  }
  document.body.append(nav, main);
  addEventListener("hashchange", show);
  addEventListener("keydown", press);
  show();
}

/** @type {Entry[]} */
const answered = JSON.parse(document.getElementById("data")?.textContent ?? "[]");
if (answered.length > 0) start(answered);
else document.body.append(html("main", {}, ["No command was answered."]));
