// Each joint's speed, acceleration or load: as a sphere on the joint, and as a plot of the last ten seconds.

import * as THREE from "three";
import type { Snapshot } from "./connection";
import { element } from "./elements";
import type { Figure } from "./figure";
import { painted } from "./solids";

type Quantity = "speed" | "acceleration" | "load";
export const samplePeriod = 0.1;
const samplesKept = 100;

export class Gauges {
  private readonly history: Record<Quantity, number[]>[] = [];
  private readonly spheres: THREE.Mesh[];
  private last?: { values: number[]; time: number };

  constructor(private readonly figure: Figure) {
    this.spheres = figure.jointMeshes.map((joint) => {
      const sphere = painted(new THREE.SphereGeometry(figure.thickness, 20, 14), 0xffffff, 0.55);
      sphere.visible = false;
      sphere.raycast = (): void => undefined;
      joint.add(sphere);
      return sphere;
    });
  }

  /** Takes a sample. Says whether the scene needs drawing again. */
  sample({ values, loads }: Snapshot): boolean {
    const time = performance.now() / 1000;
    const rate = (now: number[], before = now): number[] =>
      now.map((value, i) => (value - before[i]) / Math.max(time - (this.last?.time ?? 0), 1e-3));
    const speed = rate(values, this.last?.values);
    this.history.push({ speed, acceleration: rate(speed, this.history.at(-1)?.speed), load: loads ?? values.map(() => 0) });
    if (this.history.length > samplesKept) this.history.shift();
    this.last = { values, time };

    const quantity = element<HTMLSelectElement>("quantity").value as Quantity | "none";
    const wasShown = !element("plot").hidden;
    element("plot").hidden = quantity === "none";
    for (const sphere of this.spheres) sphere.visible = quantity !== "none";
    if (quantity === "none") return wasShown;
    const series = this.history.map((sample) => sample[quantity]);
    const { joints, parameters } = this.figure.drawing;
    const peak = Math.max(1e-9, ...series.map((sample) => Math.max(...joints.map((joint) => Math.abs(sample[joint.parameter])))));
    joints.forEach(({ parameter }, i) => {
      const limit = parameters[parameter][quantity === "load" ? "effort" : quantity] ?? peak;
      const share = Math.min(1, Math.abs(series[series.length - 1][parameter]) / limit);
      this.spheres[i].scale.setScalar(1 + 6 * share);
      (this.spheres[i].material as THREE.MeshStandardMaterial).color.setHSL(0.33 * (1 - share), 0.85, 0.45);
    });
    this.plot(series, quantity === "load" && !loads ? "not known: the robot needs masses" : `±${peak.toPrecision(3)} SI, 10 s`, peak);
    return true;
  }

  private plot(series: number[][], caption: string, peak: number): void {
    const canvas = element<HTMLCanvasElement>("plot");
    const pen = canvas.getContext("2d");
    if (!pen) return;
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.font = "20px system-ui, sans-serif";
    pen.lineWidth = 3;
    const actuators = this.figure.drawing.parameters.flatMap(({ role, name }, index) => (role === "actuated" ? [{ name, index }] : []));
    actuators.forEach(({ name, index }, order) => {
      pen.strokeStyle = pen.fillStyle = `hsl(${215 + (360 * order) / actuators.length} 70% 42%)`;
      pen.beginPath();
      series.forEach((sample, i) => pen.lineTo((canvas.width * i) / (samplesKept - 1), canvas.height * (0.5 - (0.45 * sample[index]) / peak)));
      pen.stroke();
      pen.textAlign = "left";
      pen.fillText(name, 8, 22 + 21 * order);
    });
    pen.fillStyle = "#657385";
    pen.textAlign = "right";
    pen.fillText(caption, canvas.width - 8, canvas.height - 10);
  }
}
