// The canvas: cameras, lights, the floor, and the single, split and stereo layouts.

import * as THREE from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

const directions: Record<string, THREE.Vector3> = {
  angle: new THREE.Vector3(0.62, -1, 0.62),
  front: new THREE.Vector3(0, -1, 0),
  side: new THREE.Vector3(1, 0, 0),
  top: new THREE.Vector3(0, -1e-4, 1),
};

/** A camera, and its share of the canvas: left, top, width and height from 0 to 1. */
type Pane = [THREE.PerspectiveCamera, number, number, number, number];

export function dispose(root: THREE.Object3D): void {
  root.removeFromParent();
  root.traverse((object) => {
    const { geometry, material } = object as Partial<THREE.Mesh>;
    geometry?.dispose();
    for (const one of [material ?? []].flat()) one.dispose();
  });
}

export class Stage {
  readonly scene = new THREE.Scene();
  readonly orbit: OrbitControls;
  layout = "single";
  private readonly renderer: THREE.WebGLRenderer;
  private readonly camera = new THREE.PerspectiveCamera(32);
  private readonly others = [0, 1, 2].map(() => new THREE.PerspectiveCamera(32));
  private readonly extent = new THREE.Sphere(new THREE.Vector3(), 1);
  private floor = new THREE.Group();
  private isDue = false;

  constructor(readonly canvas: HTMLCanvasElement) {
    this.renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.renderer.setScissorTest(true);
    const sun = new THREE.DirectionalLight(0xffffff, 1.9);
    sun.position.set(1, -2, 3);
    const sky = new THREE.HemisphereLight(0xffffff, 0x8795a8, 1.7);
    sky.position.set(0, 0, 1);
    this.scene.add(sun, sky);
    for (const camera of [this.camera, ...this.others]) camera.up.set(0, 0, 1);
    this.orbit = new OrbitControls(this.camera, canvas);
    this.orbit.addEventListener("change", () => this.redraw());
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  /** Lays a floor under the box, and looks at it. */
  frame(box: THREE.Box3): void {
    box.getBoundingSphere(this.extent);
    this.extent.radius ||= 1;
    const cell = 10 ** Math.floor(Math.log10(this.extent.radius / 1.5));
    const cells = 2 * Math.ceil((1.5 * this.extent.radius) / cell);
    const grid = new THREE.GridHelper(cell * cells, cells, 0xaab6c5, 0xc9d2de).rotateX(Math.PI / 2);
    const { x, y } = this.extent.center;
    grid.position.set(Math.round(x / cell) * cell, Math.round(y / cell) * cell, box.min.z);
    dispose(this.floor);
    this.scene.add((this.floor = new THREE.Group().add(grid)));
    this.look("angle");
  }

  look(view: string): void {
    const narrowness = Math.max(1, this.canvas.clientHeight / Math.max(1, this.panes()[0][3] * this.canvas.clientWidth));
    this.aim(this.camera, view, narrowness);
    this.orbit.target.copy(this.extent.center);
    this.orbit.update();
    this.redraw();
  }

  /** The ray under the pointer. A drag passes the pane in which it began. */
  ray(event: PointerEvent, paneIndex?: number): { caster: THREE.Raycaster; pane: number } {
    const bounds = this.canvas.getBoundingClientRect();
    const x = (event.clientX - bounds.left) / bounds.width;
    const y = (event.clientY - bounds.top) / bounds.height;
    const panes = this.panes();
    const pane = paneIndex ?? Math.max(0, panes.findIndex(([, l, t, w, h]) => x >= l && x <= l + w && y >= t && y <= t + h));
    const [camera, left, top, width, height] = panes[pane];
    const caster = new THREE.Raycaster();
    caster.setFromCamera(new THREE.Vector2((2 * (x - left)) / width - 1, 1 - (2 * (y - top)) / height), camera);
    return { caster, pane };
  }

  /** Where a point is in the first pane, in the window's pixels. */
  pixel(point: THREE.Vector3): [number, number] {
    const [camera, , , width, height] = this.panes()[0];
    const { x, y } = point.clone().project(camera);
    const bounds = this.canvas.getBoundingClientRect();
    return [bounds.left + (bounds.width * width * (1 + x)) / 2, bounds.top + (bounds.height * height * (1 - y)) / 2];
  }

  redraw(): void {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      this.render();
    });
  }

  private aim(camera: THREE.PerspectiveCamera, view: string, farther: number): void {
    const distance = 3.9 * this.extent.radius * farther;
    camera.position.copy(this.extent.center).addScaledVector(directions[view].clone().normalize(), distance);
    camera.lookAt(this.extent.center);
  }

  private panes(): Pane[] {
    let panes: Pane[] = [[this.camera, 0, 0, 1, 1]];
    if (this.layout === "split") {
      ["top", "front", "side"].forEach((view, i) => this.aim(this.others[i], view, 1));
      panes = [this.camera, ...this.others].map((camera, i) => [camera, (i % 2) / 2, Math.floor(i / 2) / 2, 0.5, 0.5]);
    } else if (this.layout === "stereo") {
      const apart = this.camera.position.distanceTo(this.orbit.target) / 60;
      panes = [0, 1].map((eye) => {
        this.others[eye].copy(this.camera).translateX(eye === 0 ? -apart : apart).lookAt(this.orbit.target);
        return [this.others[eye], eye / 2, 0, 0.5, 1];
      });
    }
    for (const [camera, , , width, height] of panes) {
      camera.aspect = (width * this.canvas.clientWidth) / Math.max(1, height * this.canvas.clientHeight);
      camera.near = this.extent.radius / 50;
      camera.far = this.extent.radius * 100;
      camera.updateProjectionMatrix();
      camera.updateMatrixWorld();
    }
    return panes;
  }

  private render(): void {
    const { clientWidth: across, clientHeight: down } = this.canvas;
    const ratio = Math.min(devicePixelRatio, 2);
    if (this.canvas.width !== Math.floor(across * ratio) || this.canvas.height !== Math.floor(down * ratio)) {
      this.renderer.setDrawingBufferSize(across, down, ratio);
    }
    for (const [camera, left, top, width, height] of this.panes()) {
      const area = new THREE.Vector4(left * across, (1 - top - height) * down, width * across, height * down);
      this.renderer.setViewport(area);
      this.renderer.setScissor(area);
      this.renderer.render(this.scene, camera);
    }
  }
}
