// Starts the mperl command and Chromium for the tests of the page.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { URL } from "node:url";

const { MPERL_BINARY_DIR: build, MPERL_SOURCE_DIR: source, MPERL_CHROMIUM: executablePath } = process.env;
const command = join(build, "mperl");
const { chromium } = createRequire(join(build, "page/"))("playwright-core");

export const launch = () =>
  chromium.launch({
    executablePath,
    chromiumSandbox: process.getuid() !== 0,
    args: ["--enable-unsafe-swiftshader", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });

export const mperl = (...words) => JSON.parse(execFileSync(command, [...words, "--json"], { stdio: ["ignore", "pipe", "ignore"] }));

/** Serves a copy of an example until the test ends. */
export async function serve(t, example, { flags = [], prepare = () => {} } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "mperl-view-"));
  const file = join(folder, `${example}.mperl`);
  copyFileSync(join(source, "examples/robots", `${example}.mperl`), file);
  prepare(file, folder);
  const server = spawn(command, ["view", file, "--no-open", ...flags], { stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(server, "exit");
  const [address] = await once(createInterface(server.stdout), "line");
  const at = (route) => new URL(route + new URL(address).search, address);
  const get = async (route) => (await globalThis.fetch(at(route))).json();
  const pages = [];
  t.after(async () => {
    for (const page of pages) await page.close();
    server.kill();
    await exited;
    rmSync(folder, { recursive: true });
  });

  const complaints = [];
  async function open(browser, viewport = { width: 900, height: 600 }) {
    const page = await browser.newPage({ viewport });
    pages.push(page);
    // The software renderer's notes on its own speed are not the page's.
    page.on("console", (entry) => entry.text().includes("GL Driver Message") || complaints.push(entry.text()));
    page.on("pageerror", (error) => complaints.push(error.message));
    await page.goto(address);
    await page.waitForSelector("body[data-edition]");
    return page;
  }

  /** The first snapshot, from now on, for which the condition holds. */
  async function until(condition) {
    for (let after = -1, deadline = Date.now() + 40000; ; ) {
      const snapshot = await (await globalThis.fetch(`${at("/snapshot")}&after=${after}`)).json();
      if (condition(snapshot)) return snapshot;
      if (Date.now() > deadline) throw new Error(`never ${condition}; the last message is '${snapshot.message}'`);
      after = snapshot.revision;
    }
  }

  /** What `mperl actuate` says of the file at a snapshot's actuator values. */
  async function library(snapshot, ...more) {
    const { parameters } = await get("/drawing");
    const values = parameters.flatMap(({ name, role }, i) => (role === "actuated" ? [`${name}=${snapshot.values[i]}`] : []));
    return mperl("actuate", file, ...values, ...more);
  }
  return { file, folder, address, at, get, open, until, library, complaints };
}
