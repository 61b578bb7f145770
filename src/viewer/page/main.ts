import { Connection, type Drawing, type Snapshot } from "./connection";
import { element } from "./elements";
import { Figure } from "./figure";
import { gamepadPeriod, pollGamepads } from "./gamepad";
import { Gauges, samplePeriod } from "./gauges";
import { Overlays } from "./overlays";
import { Panel } from "./panel";
import { Pointer } from "./pointer";
import { dispose, Stage } from "./stage";

const stage = new Stage(element<HTMLCanvasElement>("stage"));
const connection = new Connection(replaceRobot, show, () => {
  element("message").textContent = "The viewer's program does not answer. Is it still running?";
});
const pointer = new Pointer(stage, connection);
let robot: { figure: Figure; overlays: Overlays; gauges: Gauges; panel: Panel; isPlaced: boolean } | undefined;
let latest: Snapshot | undefined;
let framedSize = 0;

function replaceRobot(drawing: Drawing): void {
  if (robot) dispose(robot.figure.root);
  const figure = new Figure(drawing);
  robot = { figure, overlays: new Overlays(figure), gauges: new Gauges(figure), panel: new Panel(drawing, connection), isPlaced: false };
  latest = undefined;
  pointer.figure = figure;
  stage.scene.add(figure.root);
}

// The view stays as it is after an edit, unless the robot's size has changed a lot.
async function place(figure: Figure): Promise<void> {
  await figure.loaded;
  const room = figure.ground();
  if (!(Math.abs(Math.log(figure.drawing.size / framedSize)) < 0.5)) {
    framedSize = figure.drawing.size;
    stage.frame(room);
  }
  document.body.dataset.edition = String(figure.drawing.edition);
  await refreshOverlays();
}

function show(snapshot: Snapshot): void {
  if (!robot) return;
  latest = snapshot;
  robot.figure.show(snapshot);
  robot.overlays.show(snapshot);
  robot.panel.show(snapshot);
  if (!robot.isPlaced) void place(robot.figure);
  robot.isPlaced = true;
  stage.redraw();
}

async function refreshOverlays(): Promise<void> {
  const complaint = element<HTMLInputElement>("show-workspace").checked ? await robot?.overlays.loadWorkspace() : "";
  if (latest) show({ ...latest, message: complaint || latest.message });
}

document.addEventListener("click", ({ target }) => {
  if (!(target instanceof HTMLButtonElement)) return;
  const { action, view, tool } = target.dataset;
  if (action) connection.send({ action });
  if (view) stage.look(view);
  if (!tool) return;
  pointer.tool = tool;
  for (const button of element("tools").children) button.ariaPressed = String(button === target);
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && connection.send({ action: "stop" }));
document.querySelector(".checks")?.addEventListener("change", () => void refreshOverlays());
element("layout").addEventListener("change", () => {
  stage.layout = element<HTMLSelectElement>("layout").value;
  stage.look("angle");
});
setInterval(() => latest && robot?.gauges.sample(latest) && stage.redraw(), 1000 * samplePeriod);
setInterval(() => latest && robot && pollGamepads(connection, latest, robot.figure.drawing.size), 1000 * gamepadPeriod);

// For tests, which have to aim a pointer at a link.
Object.assign(window, {
  pixelOf: (name: string) => robot && stage.pixel(robot.figure.origin(robot.figure.drawing.frames.findIndex((frame) => frame.name === name))),
});
void connection.follow();
