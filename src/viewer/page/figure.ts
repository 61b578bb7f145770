// The robot in the scene.

import * as THREE from "three";
import { ConvexGeometry } from "three/addons/geometries/ConvexGeometry.js";
import type { Drawing, Point, Rod, Snapshot } from "./connection";
import { disc, jointMesh, matrixOf, painted, shapeObject } from "./solids";

const steel = 0x6f9bd8;
const rodStyles: Record<Rod["kind"], [number, number]> = {
  beam: [1, steel],
  flex: [1, 0x2fa66a],
  spoke: [0.9, steel],
  slide: [0.75, 0xb4bfcc],
  cable: [0.22, 0x2b3645],
};

export class Figure {
  readonly root = new THREE.Group();
  /** The radius of a beam. */
  readonly thickness: number;
  readonly jointMeshes: THREE.Mesh[] = [];
  /** Settles when every shape is in place. */
  readonly loaded: Promise<unknown>;
  private readonly links = new Map<number, THREE.Group>();
  private readonly rods: [Rod, THREE.Mesh][] = [];
  private readonly named: THREE.Object3D[] = [];

  constructor(readonly drawing: Drawing) {
    const hasCables = drawing.rods.some((rod) => rod.kind === "cable");
    this.thickness = drawing.size * (hasCables ? 0.003 : 0.011);
    const plated = this.addPlates();
    for (const rod of drawing.rods) {
      const [share, colour] = rodStyles[rod.kind];
      const mesh = painted(disc(share * this.thickness, 1).translate(0, 0, 0.5), colour);
      mesh.visible = rod.kind !== "spoke" || !plated.has(rod.links[0]);
      this.rods.push([rod, this.register(mesh, rod.name, rod.links[1], this.root)]);
    }
    for (const joint of drawing.joints) {
      const mesh = jointMesh(joint, drawing.parameters[joint.parameter].role, this.thickness);
      this.jointMeshes.push(this.register(mesh, "", joint.link, this.link(joint.link)));
    }
    this.loaded = Promise.allSettled(
      [...drawing.shapes, ...drawing.obstacles].map(async (shape) => {
        const object = await shapeObject(shape, drawing.obstacles.includes(shape) ? 0xb9b2a5 : steel);
        this.register(object, shape.name, shape.link, this.link(shape.link));
      }),
    );
  }

  link(index: number): THREE.Group {
    let group = this.links.get(index);
    if (!group) {
      group = new THREE.Group();
      group.matrixAutoUpdate = false;
      this.links.set(index, group);
      this.root.add(group);
    }
    return group;
  }

  origin(frame: number): THREE.Vector3 {
    const { link, pose } = this.drawing.frames[frame];
    return this.inWorld(link, pose.slice(9) as Point);
  }

  show(snapshot: Snapshot): void {
    snapshot.links.forEach((pose, index) => this.link(index).matrix.copy(matrixOf(pose)));
    for (const [rod, mesh] of this.rods) {
      mesh.position.copy(this.inWorld(rod.links[0], rod.ends[0]));
      const span = this.inWorld(rod.links[1], rod.ends[1]).sub(mesh.position);
      mesh.scale.z = Math.max(span.length(), 1e-9);
      mesh.quaternion.setFromUnitVectors(new THREE.Vector3(0, 0, 1), span.normalize());
    }
    const touching = new Set(snapshot.contacts.flat());
    for (const object of this.named) {
      object.traverse((part) => {
        const { material } = part as THREE.Mesh<THREE.BufferGeometry, THREE.MeshStandardMaterial>;
        for (const one of [material ?? []].flat()) one.emissive?.set(touching.has(object.name) ? 0xd01010 : 0);
      });
    }
    this.root.updateMatrixWorld(true);
  }

  /** What a ray grabs: the frame of the hit link that is nearest to the hit. */
  pick(caster: THREE.Raycaster): { frame: number; point: THREE.Vector3 } | undefined {
    for (const { object, point } of caster.intersectObjects(this.named)) {
      let owner: THREE.Object3D = object;
      while (owner.parent && owner.userData.link === undefined) owner = owner.parent;
      const link = owner.userData.link as number;
      // The frame at the link's own pivot would not swing it, so it is taken only if there is no other.
      const pivot = this.inWorld(link, [0, 0, 0]);
      const isPlatform = !this.drawing.joints.some((joint) => joint.link === link);
      const isPivot = (frame: number): boolean => this.origin(frame).distanceTo(pivot) < 1e-6 * this.drawing.size;
      const remoteness = (frame: number): number =>
        this.origin(frame).distanceTo(point) + (isPivot(frame) === isPlatform ? 0 : this.drawing.size);
      const frames = this.drawing.frames.flatMap((frame, i) => (frame.link === link || frame.inputLink === link ? [i] : []));
      if (link > 0 && frames.length > 0) return { frame: frames.sort((a, b) => remoteness(a) - remoteness(b))[0], point };
    }
    return undefined;
  }

  /** Stands the anchors on posts from the floor, and returns the room that it all takes. */
  ground(): THREE.Box3 {
    const box = new THREE.Box3().setFromObject(this.root);
    for (const anchor of this.drawing.anchors) box.expandByPoint(new THREE.Vector3(...anchor));
    const rolls = this.drawing.joints.some((joint) => joint.kind === "base");
    const hangs = this.drawing.anchors.every(([, , z]) => z > box.min.z + 0.6 * (box.max.z - box.min.z));
    if (rolls || this.drawing.shapes.some((shape) => shape.link === 0)) return box;
    box.min.z -= (hangs ? 12 : 3) * this.thickness;
    if (hangs && this.drawing.anchors.length > 2) {
      this.root.add(this.plate(this.drawing.anchors.map(([x, y, z]) => [x, y, z + 3.5 * this.thickness]), 5, 0x9aa7b7));
      return box;
    }
    for (const [x, y, z] of this.drawing.anchors) {
      const post = painted(disc(1.1 * this.thickness, z - box.min.z).translate(x, y, (z + box.min.z) / 2), 0x9aa7b7);
      this.root.add(post, painted(disc(4.5 * this.thickness, this.thickness).translate(x, y, box.min.z), 0x9aa7b7));
    }
    return box;
  }

  private inWorld(link: number, point: Point): THREE.Vector3 {
    return new THREE.Vector3(...point).applyMatrix4(this.link(link).matrix);
  }

  private register<T extends THREE.Object3D>(object: T, name: string, link: number, parent: THREE.Object3D): T {
    object.name = name;
    object.userData.link = link;
    parent.add(object);
    this.named.push(object);
    return object;
  }

  private plate(corners: Point[], rim: number, colour: number): THREE.Mesh {
    const points = corners.flatMap(([x, y, z]) =>
      Array.from({ length: 32 }, (_, i) => {
        const around = new THREE.Vector3(Math.cos((i * Math.PI) / 8) * rim, Math.sin((i * Math.PI) / 8) * rim, i < 16 ? 0.9 : -0.9);
        return around.multiplyScalar(this.thickness).add(new THREE.Vector3(x, y, z));
      }),
    );
    return painted(new ConvexGeometry(points), colour);
  }

  /** A body with many spokes is a platform. Returns the links that got one. */
  private addPlates(): Set<number> {
    const plated = new Set<number>();
    const spokes = this.drawing.rods.filter((rod) => rod.kind === "spoke" && rod.links[0] > 0);
    for (const link of new Set(spokes.map((rod) => rod.links[0]))) {
      const own = spokes.filter((rod) => rod.links[0] === link);
      if (own.length < 3) continue;
      this.register(this.plate(own.flatMap((rod) => rod.ends), 1.3, 0x2f62b3), own[0].name, link, this.link(link));
      plated.add(link);
    }
    return plated;
  }
}
