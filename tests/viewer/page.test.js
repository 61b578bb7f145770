import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { launch, mperl, serve } from "./harness.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

const apart = (a, b) => Math.hypot(...a.map((value, i) => value - b[i]));
const assertNear = (a, b, allowed = 1e-7) => assert.ok(apart(a, b) < allowed, `${a} is not ${b}`);
const pixelOf = (page, frame) => page.evaluate((name) => globalThis.pixelOf(name), frame);

/** Drags from a pixel, and waits until the frame has come to rest. */
async function drag(page, frame, [x, y], right, down) {
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + right, y + down, { steps: 4 });
  await page.mouse.up();
  for (let was = [0, 0], now = await pixelOf(page, frame); apart(was, now) > 0; now = await pixelOf(page, frame)) {
    was = now;
    await pause(700);
  }
}

test("the Delta's platform follows the pointer, on a second page too", async (t) => {
  const view = await serve(t, "delta");
  const page = await view.open(browser);
  const watcher = await view.open(browser, { width: 390, height: 700 });
  const [x, y] = await pixelOf(page, "Platform");
  await drag(page, "Platform", [x, y], 40, -25);
  assertNear(await pixelOf(page, "Platform"), [x + 40, y - 25], 3);
  const snapshot = await view.get("/snapshot");
  assertNear((await view.library(snapshot)).position, snapshot.position);
  await watcher.getByText(await page.textContent("#position")).waitFor();

  await drag(page, "Platform", await pixelOf(page, "Platform"), 240, 100);
  assert.match(await page.textContent("#message"), /beyond reach/);
  assert.deepEqual(view.complaints, []);
});

test("a middle link of an arm is dragged, and a pin holds the rest", async (t) => {
  const view = await serve(t, "six_axis_arm", { flags: ["--from", "Twist=1"] });
  const page = await view.open(browser);
  const start = await view.get("/snapshot");
  await drag(page, "Twist", await pixelOf(page, "Twist"), -15, -25);
  const moved = await view.get("/snapshot");
  assert.ok(apart(moved.position, start.position) > 0.01);
  assertNear(moved.values.slice(3), start.values.slice(3));
  assertNear((await view.library(moved)).position, moved.position);

  await page.click("[data-tool=pin]");
  await page.mouse.click(...(await pixelOf(page, "Wrist")));
  await view.until(({ pins }) => pins.length === 1);
  await page.click("[data-tool=move]");
  await drag(page, "Elbow", await pixelOf(page, "Elbow"), 30, 0);
  assertNear((await view.get("/snapshot")).position, moved.position);

  await page.click("[data-action=solution]");
  const other = await view.until(({ message }) => message.startsWith("solution"));
  assert.ok(apart(other.values, moved.values) > 1);
  assertNear((await view.library(other)).position, moved.position, 1e-6);
  assert.deepEqual(view.complaints, []);
});

test("sliders, edits, saving, and a broken file", async (t) => {
  const view = await serve(t, "desk_plotter");
  const page = await view.open(browser);
  const original = readFileSync(view.file, "utf8");
  await page.locator(".slider input").first().fill("2");
  const slid = await view.until(({ values }) => values[0] === 2);
  assertNear((await view.library(slid)).position, slid.position);

  await page.getByLabel("Left Beam length").last().fill("150");
  await page.keyboard.press("Enter");
  await page.click("#save");
  const saved = await view.until(({ edition, edited }) => edition === 2 && !edited);
  assert.equal(readFileSync(view.file, "utf8"), original.replace("140 mm", "150 mm"));
  assertNear((await view.library(saved)).position, saved.position);

  writeFileSync(view.file, original.replace("Anchor(Left", "Anchor(Lfet"));
  await page.getByText("did you mean 'Left'?").waitFor();
  assertNear((await view.get("/snapshot")).position, saved.position);
  writeFileSync(view.file, original);
  assertNear((await view.until(({ edition }) => edition === 3)).position, slid.position);

  for (const overlay of ["frames", "workspace"]) await page.check(`#show-${overlay}`);
  await page.selectOption("#quantity", "speed");
  for (const layout of ["split", "stereo"]) await page.selectOption("#layout", layout);
  await page.waitForSelector("#plot");
  assert.ok((await view.get("/workspace")).cells.length > 500);
  assert.deepEqual(view.complaints, []);
});

test("a recording replays, is a path for plan, and goes to virtual nodes only when armed", async (t) => {
  const view = await serve(t, "desk_plotter", { flags: ["--virtual"] });
  const page = await view.open(browser);
  await page.click("#record");
  await view.until(({ activity }) => activity === "recording");
  await drag(page, "Pen", await pixelOf(page, "Pen"), 30, 12);
  await page.click("#record");
  const end = await view.until(({ activity }) => activity === "idle");

  await page.click("[data-action=home]");
  await view.until(({ position }) => apart(position, end.position) > 0.005);
  await page.click("#replay");
  await view.until(({ position, activity }) => activity === "idle" && apart(position, end.position) === 0);

  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  await download.saveAs(join(view.folder, "path.csv"));
  assertNear(mperl("run", view.file, "--through", join(view.folder, "path.csv"), "--virtual").position, end.position, 5e-4);

  assert.ok(await page.isDisabled("#send"));
  const unarmed = await globalThis.fetch(view.at("/command"), { method: "POST", body: '{"action": "send"}' });
  assert.match((await unarmed.json()).message, /not armed/);
  await page.click("#arm");
  await page.click("#stop");
  await view.until(({ hardware }) => hardware === "disarmed");
  await page.click("#arm");
  await page.click("#send");
  const played = await view.until(({ message }) => message.includes("hardware"));
  assert.match(played.message, /has played/);
  assert.equal(played.hardware, "disarmed");
  assertNear(played.position, end.position, 5e-4);
  assert.deepEqual(view.complaints, []);
});

test("a gamepad steers the tip, and rumbles at a limit", async (t) => {
  const view = await serve(t, "stewart", { flags: ["--from", ["", 2, 3, 4, 5, 6].map((leg) => `${leg && `Leg${leg}.`}Strut=0.385`).join()] });
  const page = await view.open(browser);
  await page.evaluate(() => {
    const playEffect = async (_, effect) => (globalThis.rumble = effect.strongMagnitude);
    globalThis.navigator.getGamepads = () => [{ mapping: "standard", axes: [0, 0, 0, -1], buttons: [], vibrationActuator: { playEffect } }];
  });
  await page.waitForFunction(() => globalThis.rumble > 0.9);
  const top = await view.until(({ message }) => message.includes("limit"));
  assertNear(top.position, [0, 0, Math.sqrt(0.16 - 0.05 + 0.04 * Math.cos(Math.PI / 6))], 1e-3);
  assert.ok(top.force[2] < -0.5);
  assert.deepEqual(view.complaints, []);
});

test("names stay text, meshes load, and foreign requests are refused", async (t) => {
  const name = "<script>alert(1)</script>";
  const view = await serve(t, "delta", {
    prepare: (file, folder) => {
      writeFileSync(join(folder, "tip.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
      writeFileSync(join(folder, "secret.txt"), "secret");
      writeFileSync(file, `R = Revolute(actuated, name="${name}", shape=(Mesh("tip.obj", visual), Mesh("secret.txt", visual)))\nAnchor(R)\nEndEffector(R)`);
    },
  });
  const page = await view.open(browser);
  assert.equal(await page.textContent(".slider span"), name);
  assert.equal(await page.locator("script").count(), 1);
  assert.deepEqual(view.complaints, []);

  const status = (url, options = {}, body = undefined) =>
    new Promise((resolve, reject) => request(url, { agent: false, ...options }, (response) => resolve(response.resume().statusCode)).on("error", reject).end(body));
  assert.equal(view.at("/").hostname, "127.0.0.1");
  assert.equal(await status(view.at("/mesh/0")), 200);
  assert.equal(await status(view.at("/mesh/1")), 404);
  const triangles = new Float32Array(await (await fetch(view.at("/triangles/0"))).arrayBuffer());
  assert.deepEqual([...triangles], [1, 0, 0, 0, 1, 0, 0, 0, 1, 0]);
  assert.match(await page.textContent("#left-out"), /only visual/);
  assert.equal(await status(view.at("/"), { path: `/mesh/../secret.txt${view.at("/").search}` }), 404);
  assert.equal(await status(view.address.split("?")[0]), 403);
  assert.equal(await status(`${view.address}0`), 403);
  assert.equal(await status(view.address, { headers: { Host: "robot.example" } }), 403);
  assert.equal(await status(view.address, { headers: { Origin: "http://robot.example" } }), 403);
  assert.equal(await status(view.at("/command"), { method: "POST" }, " ".repeat(20000)), 413);
  assert.equal(await status(view.at("/command"), { method: "POST" }, '{"action": "drag", "to": [1]}'), 400);
});
