// Meshes for shapes and joints.

import * as THREE from "three";
import { ColladaLoader } from "three/addons/loaders/ColladaLoader.js";
import { OBJLoader } from "three/addons/loaders/OBJLoader.js";
import { STLLoader } from "three/addons/loaders/STLLoader.js";
import { address, type Joint, type Pose, type Role, type Shape } from "./connection";

const roleColours: Record<Role, number> = {
  actuated: 0xf08a24,
  sensed: 0x2fa66a,
  passive: 0x4c5a6b,
  coupled: 0xc9a36b,
  dimension: 0x4c5a6b,
};

export function matrixOf(p: Pose): THREE.Matrix4 {
  return new THREE.Matrix4(p[0], p[3], p[6], p[9], p[1], p[4], p[7], p[10], p[2], p[5], p[8], p[11], 0, 0, 0, 1);
}

export function painted(geometry: THREE.BufferGeometry, color: THREE.ColorRepresentation, opacity = 1): THREE.Mesh {
  const material = new THREE.MeshStandardMaterial({ color, roughness: 0.45, opacity, transparent: opacity < 1 });
  return new THREE.Mesh(geometry, material);
}

export function disc(radius: number, height: number): THREE.BufferGeometry {
  return new THREE.CylinderGeometry(radius, radius, height, 32).rotateX(Math.PI / 2);
}

export function jointMesh(joint: Joint, role: Role, thickness: number): THREE.Mesh {
  const r = thickness * (role === "actuated" ? 2.5 : 1.7);
  const geometries = {
    hinge: () => disc(r, role === "actuated" ? 1.9 * r : 2.3 * r),
    slide: () => new THREE.BoxGeometry(1.2 * r, 1.2 * r, 1.2 * r),
    ball: () => new THREE.SphereGeometry(r, 24, 16),
    winch: () => new THREE.SphereGeometry(r, 24, 16),
    base: () => disc(4 * r, 1.5 * r).translate(0, 0, 0.75 * r),
  };
  const mesh = painted(geometries[joint.kind](), roleColours[role]);
  if (joint.at) mesh.position.set(...joint.at);
  return mesh;
}

async function loadedMesh(shape: Shape): Promise<THREE.Object3D> {
  const bytes = await (await fetch(address(`/mesh/${shape.mesh}`))).arrayBuffer();
  if (shape.kind === "stl") {
    const geometry = new STLLoader().parse(bytes);
    geometry.computeVertexNormals();
    return new THREE.Mesh(geometry);
  }
  const text = new TextDecoder().decode(bytes);
  if (shape.kind === "obj") return new OBJLoader().parse(text);
  // A URDF takes a mesh's axes as they are, and only the robot's own files are served, so no textures.
  const plain = text.replace(/<up_axis>.*?<\/up_axis>|<texture [^>]*\/>|<texture .*?<\/texture>/gs, "");
  return new ColladaLoader().parse(plain, "")?.scene ?? new THREE.Group();
}

export async function shapeObject(shape: Shape, fallback: number): Promise<THREE.Object3D> {
  const [x, y, z] = shape.size;
  const primitives: Partial<Record<Shape["kind"], () => THREE.BufferGeometry>> = {
    box: () => new THREE.BoxGeometry(x, y, z),
    sphere: () => new THREE.SphereGeometry(x, 32, 20),
    cylinder: () => disc(x, y),
    capsule: () => new THREE.CapsuleGeometry(x, y, 8, 24).rotateX(Math.PI / 2),
  };
  const geometry = primitives[shape.kind]?.();
  const body = geometry ? new THREE.Mesh(geometry) : await loadedMesh(shape);
  const scaled = new THREE.Group().add(body);
  if (!geometry) scaled.scale.set(x, y, z);
  const [red, green, blue, opacity] = shape.colour ?? [];
  body.traverse((object) => {
    if (!(object instanceof THREE.Mesh) || (shape.kind === "dae" && !shape.colour)) return;
    const colour = shape.colour ? new THREE.Color().setRGB(red, green, blue, THREE.SRGBColorSpace) : fallback;
    object.material = painted(object.geometry, colour, opacity).material;
  });
  const placed = new THREE.Group().add(scaled);
  placed.applyMatrix4(matrixOf(shape.pose));
  return placed;
}
