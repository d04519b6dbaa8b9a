// Opens the pages in the folder that is the first argument, in Chromium with no network.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const folder = process.argv[2];
const executablePath = ["chromium", "chromium-browser", "google-chrome"]
  .flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((it) => join(it, name)))
  .find(existsSync);
assert(executablePath, "`scripts/setup --tests` installs Chromium");

export const browser = await chromium.launch({
  executablePath,
  args: ["--disable-gpu", "--disable-quic"],
});
const context = await browser.newContext({ offline: true, viewport: { width: 1280, height: 860 } });

/**
 * A test that also fails on any error, dialog or request, and leaves a screenshot.
 * @param {string} title
 * @param {string} address Such as `lending.html#1`.
 * @param {(page: Page) => Promise<void>} body
 */
export function visit(title, address, body) {
  return test(title, async () => {
    const page = await context.newPage();
    const url = new URL(address, pathToFileURL(`${folder}/`));
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => faults.push(message.text()));
    page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
    page.on("request", (it) => it.url().includes(url.pathname) || faults.push(it.url()));
    try {
      await page.goto(url.href);
      assert.deepEqual(faults, []);
      await body(page);
      assert.deepEqual(faults, []);
    } finally {
      await page.screenshot({ path: join(folder, `${title.replace(/\W+/g, "-")}.png`) });
      await page.close();
    }
  });
}
