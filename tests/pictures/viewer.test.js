// The viewer as a reader uses it, on the pages that `browser.rs` writes.

import assert from "node:assert/strict";
import { browser, visit } from "./chromium.js";

/** @typedef {import("playwright-core").Page} Page */

/** @type {(page: Page, selector: string) => Promise<string[]>} */
const texts = (page, selector) => page.locator(selector).allTextContents();
/** @type {(page: Page, selector: string) => Promise<string>} */
const text = async (page, selector) => (await texts(page, selector)).join("\n");
/** @type {(page: Page, name: string) => Promise<string[]>} */
const arrows = async (page, name) =>
  (await texts(page, ".arrow title")).filter((it) => it.startsWith(`${name}: `));
/** @type {(page: Page, selector: string) => Promise<DOMRect[]>} */
const frames = (page, selector) =>
  page.locator(selector).evaluateAll((all) => all.map((it) => it.getBoundingClientRect().toJSON()));

/** @type {(page: Page, title: string) => Promise<void>} */
async function choose(page, title) {
  await page.locator("nav a", { hasText: title }).click();
  await page.locator("h1", { hasText: title }).waitFor();
}

/**
 * No two boxes or labels overlap, nothing is cut off, and each box holds its text.
 * @param {Page} page
 */
async function assertLegible(page) {
  /** @type {(a: DOMRect, b: DOMRect) => boolean} */
  const holds = (a, b) =>
    a.left <= b.left && a.right >= b.right && a.top <= b.top && a.bottom >= b.bottom;
  /** @type {(a: DOMRect, b: DOMRect) => boolean} */
  const meets = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const [boxes, [whole]] = [await frames(page, ".box rect"), await frames(page, "svg")];
  const parts = [...boxes, ...(await frames(page, ".arrow text"))];
  assert(boxes.length > 0);
  assert(
    parts.every((a, at) => !parts.slice(0, at).some((b) => meets(a, b))),
    "overlap",
  );
  assert(
    [...parts, ...(await frames(page, ".arrow path"))].every((it) => holds(whole, it)),
    "cut off",
  );
  assert(
    (await frames(page, ".box text")).every((it) => boxes.some((box) => holds(box, it))),
    "spilt",
  );
}

await visit("every command has its verdict, engine and time", "lending.html", async (page) => {
  assert.deepEqual(await texts(page, "nav .badge"), ["✓ sat", "✓ unsat", "✗ sat", "error"]);
  assert.match(await text(page, "nav small"), /^(sat\/\w+, [\d.]+ m?s\n?){3}$/);
  await choose(page, "check NeverLent");
  assert.match(await text(page, ".outcome"), /counterexample found/);
  await page.goBack();
  await page.locator("h1", { hasText: "run Lent" }).waitFor();
});

await visit("signatures are coloured and witnesses marked", "lending.html", async (page) => {
  await page.getByLabel("Project over").selectOption("nothing");
  const fills = await page
    .locator(".box rect")
    .evaluateAll((all) => all.map((it) => it.getAttribute("fill")));
  assert.deepEqual([fills.length, new Set(fills).size], [10, 4]);
  assert.match(await text(page, ".box.witness"), /^Time\$3.*\$Lent_t\nBook\$\d.*\$Lent_b$/);
  await assertLegible(page);
});

await visit("a projection steps while the boxes stay", "lending.html", async (page) => {
  const [places, step] = [await frames(page, ".box rect"), page.getByLabel("Present step")];
  let before = await arrows(page, "Book.holder");
  assert.deepEqual(
    before,
    [0, 1, 2].map((it) => `Book.holder: Book$${it} -> Shelf$0`),
  );
  assert(await page.getByLabel("Previous step").isDisabled());
  for (const at of [1, 2, 3]) {
    await (at === 1 ? page.getByLabel("Next step").click() : page.keyboard.press("ArrowRight"));
    assert((await step.innerText()).startsWith(`Time$${at} (${at + 1} of 4)`));
    const now = await arrows(page, "Book.holder");
    const moved = now.filter((it) => !before.includes(it));
    assert.deepEqual([now.length, moved.length], [3, 1]);
    assert.deepEqual(await texts(page, ".arrow.new title"), moved);
    const holders = await texts(page, "table:has(th:text-is('holder')) td:nth-child(2)");
    assert.deepEqual(
      holders,
      now.map((it) => it.split(" -> ")[1]),
    );
    assert.deepEqual(await frames(page, ".box rect"), places);
    await assertLegible(page);
    before = now;
  }
  assert.match(await step.innerText(), /\$Lent_t/);
  assert(await page.getByLabel("Next step").isDisabled());
});

await visit("a trace steps round its loop while the boxes stay", "trace.html", async (page) => {
  const [places, step] = [await frames(page, ".box rect"), page.getByLabel("Present step")];
  const seen = async () => [
    await step.innerText(),
    await text(page, ".state.present"),
    await text(page, ".box.absent title"),
    await text(page, ".arrow.new title"),
    await text(page, ".arrow.lost title"),
  ];
  const [hall, porch] = ["Hall", "Porch"].map((room) => `Guest.at: Guest$0 -> ${room}$0`);
  assert.deepEqual(await seen(), ["State 0", "0", "Guest$0", "", ""]);
  for (const expected of [
    ["State 1", "1", "", porch, ""],
    ["State 2, then back to 1", "2", "", hall, porch],
    ["State 1", "1", "", porch, hall],
  ]) {
    await page.keyboard.press("ArrowRight");
    assert.deepEqual(await seen(), expected);
    assert.deepEqual(await frames(page, ".box rect"), places);
  }
  assert.equal(await page.getByLabel("3 states, and the last leads to state 1").count(), 1);
  await page.locator("[data-state='2']").click();
  assert.deepEqual(await texts(page, "table:has(th:text-is('at')) td"), ["Guest$0", "Hall$0"]);
});

await visit("relations and signatures can be hidden", "lending.html", async (page) => {
  await page.getByLabel("Book.cites").uncheck();
  assert.deepEqual(await arrows(page, "Book.cites"), []);
  assert(!(await texts(page, "th")).includes("cites"));
  await page.getByLabel("Book.cites").check();
  assert.equal((await arrows(page, "Book.cites")).length, 2);
  await page.getByLabel("Reader", { exact: true }).uncheck();
  assert.doesNotMatch(await text(page, "svg"), /Reader/);
});

await visit("a core is marked on the source", "lending.html#1", async (page) => {
  const marks = await texts(page, "mark");
  assert(marks.includes("Book.holder.first = Shelf"), String(marks));
  assert(marks.includes("no Reader & Book.holder.first"), String(marks));
  assert.equal(await text(page, "tr:has(mark:text('= Shelf')) th"), "11");
});

await visit("an error quotes its line", "lending.html#3", async (page) => {
  assert.match(await text(page, "pre"), /^error: .*run TooLarge/s);
});

await visit("instances follow one another, and choices last", "mixed.html", async (page) => {
  await page.getByLabel("rivals").uncheck();
  const seen = new Set();
  for (const at of [1, 2, 3]) {
    assert.equal(await page.getByLabel("Present instance").innerText(), `Instance ${at} of 3`);
    assert.deepEqual(await arrows(page, "rivals"), []);
    seen.add(String(await arrows(page, "left")));
    await assertLegible(page);
    await page.keyboard.press("n");
  }
  assert.equal(seen.size, 3);
  await page.getByLabel("Previous instance").click();
  assert.equal(await page.getByLabel("Present instance").innerText(), "Instance 2 of 3");
  await page.getByLabel("rivals").check();
});

await visit("pointing singles out a box, and zoom enlarges it", "mixed.html", async (page) => {
  const [small] = await frames(page, ".box rect");
  await page.getByLabel("Zoom in").click();
  assert((await frames(page, ".box rect"))[0].width > 1.2 * small.width);
  await page.locator(".box", { hasText: "host" }).hover();
  const clear = await texts(page, ".arrow:not(.faded) title");
  assert.deepEqual([clear.length, clear.every((it) => it.includes("A0"))], [4, true]);
});

await visit("several files share a page", "mixed.html#1", async (page) => {
  const files = ["seating.kki", "folders.als", "slow.kki", "broken.als", "empty.kki"];
  assert.deepEqual(await texts(page, "nav h2"), files);
  assert.deepEqual(await texts(page, "nav .badge"), ["sat", "✓ unsat", "unknown", "error", "sat"]);
  assert.match(await text(page, "article"), /at any scope.*may have any finite size/s);
});

await visit("an empty instance says so", "mixed.html#4", async (page) => {
  assert.match(await text(page, "article"), /1 in all.*No relation has an atom/s);
});

await visit("what is too large to draw is named", "large.html", async (page) => {
  assert.match(await text(page, ".note"), /only in the tables: dense, huge/);
  assert.match(await text(page, "th"), /huge 2000 of 90000 tuples/);
  assert.equal((await arrows(page, "tree")).length, 139);
  await assertLegible(page);
});

await visit("a long enumeration keeps its start", "large.html#1", async (page) => {
  assert.match(await page.getByLabel("Present instance").innerText(), /of 100, the first of 130/);
  for (let at = 0; at < 12; at++) {
    await page.keyboard.press("n");
    await assertLegible(page);
  }
});

await visit("of a long file only the core is listed", "large.html#2", async (page) => {
  assert.deepEqual(await texts(page, "mark"), ["some s0", "no s0"]);
  assert((await texts(page, ".source tr")).length < 20);
});

for (const at of [0, 1, 2, 3]) {
  await visit(`markup stays text ${at}`, `hostile.html#${at}`, async (page) => {
    assert.match(await text(page, "article"), /<\/script><img src=x onerror=alert\(1\)><!--&amp;/);
    assert.match(await text(page, "nav h2"), /\\u\{202e\}/);
    assert.equal(await page.locator("img").count(), 0);
  });
}

await visit("a narrow window needs no scrolling sideways", "lending.html#99", async (page) => {
  await page.setViewportSize({ width: 420, height: 860 });
  assert.match(await text(page, "h1"), /run Lent/);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 420);
});

await visit("a page with no answers says so", "empty.html", async (page) => {
  assert.equal(await text(page, "main"), "No command was answered.");
});

await browser.close();
