// What is drawn over the robot: frames, pins, the tip's trail, the felt force and the workspace.

import * as THREE from "three";
import { address, type Snapshot } from "./connection";
import { element } from "./elements";
import type { Figure } from "./figure";
import { matrixOf, painted } from "./solids";
import { dispose } from "./stage";

const longestTrail = 1500;

function isTicked(id: string): boolean {
  return element<HTMLInputElement>(id).checked;
}

export class Overlays {
  private readonly axes: THREE.AxesHelper[];
  private readonly trailPoints: THREE.Vector3[] = [];
  private changing = new THREE.Group();
  private workspace?: THREE.Points;

  constructor(private readonly figure: Figure) {
    this.axes = figure.drawing.frames.map(({ link, pose }) => {
      const axes = new THREE.AxesHelper(7 * figure.thickness);
      axes.applyMatrix4(matrixOf(pose));
      axes.visible = false;
      figure.link(link).add(axes);
      return axes;
    });
  }

  show(snapshot: Snapshot): void {
    const { thickness, root } = this.figure;
    this.axes.forEach((axes, frame) => (axes.visible = isTicked("show-frames") || frame === snapshot.tip));
    if (this.workspace) this.workspace.visible = isTicked("show-workspace");
    dispose(this.changing);
    root.add((this.changing = new THREE.Group()));

    const tip = new THREE.Vector3(...snapshot.position);
    if (!this.trailPoints.at(-1)?.equals(tip)) this.trailPoints.push(tip);
    this.trailPoints.splice(0, this.trailPoints.length - (isTicked("show-trail") ? longestTrail : 1));
    const trail = new THREE.BufferGeometry().setFromPoints(this.trailPoints);
    this.changing.add(new THREE.Line(trail, new THREE.LineBasicMaterial({ color: 0x8a3ffc })));

    for (const frame of snapshot.pins) {
      const pin = painted(new THREE.ConeGeometry(2 * thickness, 8 * thickness, 20).rotateX(-Math.PI / 2), 0xcf2f2f);
      pin.position.copy(this.figure.origin(frame)).z += 5 * thickness;
      this.changing.add(pin);
    }
    const force = new THREE.Vector3(...snapshot.force);
    if (isTicked("show-force") && force.length() > 0.01) {
      const length = thickness * (6 + 20 * force.length());
      this.changing.add(new THREE.ArrowHelper(force.normalize(), tip, length, 0xcf2f2f, 5 * thickness, 3 * thickness));
    }
  }

  /** Returns the server's complaint, if it has one. */
  async loadWorkspace(): Promise<string> {
    const { cells, error } = (await (await fetch(address("/workspace"))).json()) as { cells: number[][]; error: string };
    // Each kind of singularity is judged against its median over the map.
    const median = (column: number): number => cells.map((cell) => cell[column]).sort((a, b) => a - b)[cells.length >> 1];
    const [serial, parallel] = [median(4), median(5)];
    const colours = cells.flatMap((cell) => {
      const health = Math.min(1, cell[4] / serial || 0, parallel > 0 ? cell[5] / parallel : 1);
      return new THREE.Color().setHSL(0.47 * health, 0.8, 0.42, THREE.SRGBColorSpace).toArray();
    });
    const geometry = new THREE.BufferGeometry()
      .setAttribute("position", new THREE.Float32BufferAttribute(cells.flatMap((cell) => cell.slice(0, 3)), 3))
      .setAttribute("color", new THREE.Float32BufferAttribute(colours, 3));
    const material = new THREE.PointsMaterial({ size: cells[0]?.[3] ?? 1, vertexColors: true, transparent: true, opacity: 0.55 });
    if (this.workspace) dispose(this.workspace);
    this.figure.root.add((this.workspace = new THREE.Points(geometry, material)));
    return error;
  }
}
