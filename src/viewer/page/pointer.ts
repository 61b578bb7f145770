// Grabbing links with a mouse or a finger.

import * as THREE from "three";
import type { Connection } from "./connection";
import type { Figure } from "./figure";
import type { Stage } from "./stage";

interface Grip {
  frame: number;
  pane: number;
  plane: THREE.Plane;
  /** From the grabbed point to the frame's origin. */
  offset: THREE.Vector3;
  last: THREE.Vector3;
  turns: boolean;
}

export class Pointer {
  tool = "move";
  figure?: Figure;
  private grip?: Grip;

  constructor(
    private readonly stage: Stage,
    private readonly connection: Connection,
  ) {
    // On the parent and in the capture phase, so that a grab comes before the orbit.
    stage.canvas.parentElement?.addEventListener("pointerdown", (event) => this.grab(event), { capture: true });
    stage.canvas.addEventListener("pointermove", (event) => this.drag(event));
    for (const ending of ["pointerup", "pointercancel"]) stage.canvas.addEventListener(ending, () => (this.grip = undefined));
  }

  private grab(event: PointerEvent): void {
    if (event.target !== this.stage.canvas || event.button !== 0 || !this.figure) return;
    const { caster, pane } = this.stage.ray(event);
    const hit = this.figure.pick(caster);
    if (!hit) return;
    event.stopPropagation();
    if (this.tool === "pin") return this.connection.send({ action: "pin", frame: hit.frame });
    const turns = this.tool === "turn" || event.shiftKey;
    const facing = caster.camera.getWorldDirection(new THREE.Vector3());
    // A robot that lies flat is dragged in its own plane, unless that is seen edge on.
    const { frames, size } = this.figure.drawing;
    const height = this.figure.origin(hit.frame).z;
    const isFlat = Math.abs(facing.z) > 0.2 && frames.every((_, i) => Math.abs((this.figure?.origin(i).z ?? 0) - height) < 1e-6 * size);
    const plane = new THREE.Plane().setFromNormalAndCoplanarPoint(isFlat ? new THREE.Vector3(0, 0, 1) : facing, hit.point);
    this.grip = { frame: hit.frame, pane, plane, offset: this.figure.origin(hit.frame).sub(hit.point), last: hit.point, turns };
    this.stage.canvas.setPointerCapture(event.pointerId);
  }

  private drag(event: PointerEvent): void {
    const { grip, figure } = this;
    if (!figure) return;
    const { caster } = this.stage.ray(event, grip?.pane);
    if (!grip) {
      if (event.buttons === 0) this.stage.canvas.style.cursor = figure.pick(caster) ? "grab" : "";
      return;
    }
    const point = caster.ray.intersectPlane(grip.plane, new THREE.Vector3());
    if (!point) return;
    if (!grip.turns) return this.connection.send({ action: "drag", frame: grip.frame, to: point.add(grip.offset).toArray() }, true);
    if (this.connection.isBusy) return;
    // As if the link were a ball under the hand.
    const turn = point.clone().sub(grip.last).cross(caster.ray.direction).multiplyScalar(3 / figure.drawing.size);
    grip.last = point;
    this.connection.send({ action: "nudge", frame: grip.frame, turn: turn.toArray() });
  }
}
