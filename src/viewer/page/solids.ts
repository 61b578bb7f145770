// Meshes for shapes and joints.

import * as THREE from "three";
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

// The server reads the file, so the page shows the very triangles that collisions are checked with.
async function loadedGeometry(shape: Shape): Promise<THREE.BufferGeometry> {
  const response = await fetch(address(`/triangles/${shape.mesh}`));
  if (!response.ok) throw new Error(await response.text());
  const numbers = new Float32Array(await response.arrayBuffer());
  const positions = numbers.subarray(1, 1 + 9 * numbers[0]);
  const colours = numbers.subarray(1 + positions.length);
  const geometry = new THREE.BufferGeometry().setAttribute("position", new THREE.BufferAttribute(positions, 3));
  geometry.computeVertexNormals();
  if (colours.length === 0) return geometry;
  const ofCorners = new Float32Array(positions.length);
  const colour = new THREE.Color();
  for (let i = 0; i < colours.length; i += 3) {
    colour.setRGB(colours[i], colours[i + 1], colours[i + 2], THREE.SRGBColorSpace);
    for (let corner = 0; corner < 3; ++corner) colour.toArray(ofCorners, 3 * (i + corner));
  }
  return geometry.setAttribute("color", new THREE.BufferAttribute(ofCorners, 3));
}

export async function shapeObject(shape: Shape, fallback: number): Promise<THREE.Object3D> {
  const [x, y, z] = shape.size;
  const primitives: Partial<Record<Shape["kind"], () => THREE.BufferGeometry>> = {
    box: () => new THREE.BoxGeometry(x, y, z),
    sphere: () => new THREE.SphereGeometry(x, 32, 20),
    cylinder: () => disc(x, y),
    capsule: () => new THREE.CapsuleGeometry(x, y, 8, 24).rotateX(Math.PI / 2),
  };
  const primitive = primitives[shape.kind]?.();
  const geometry = primitive ?? (await loadedGeometry(shape));
  const [red, green, blue, opacity] = shape.colour ?? [];
  const hasOwnColours = !shape.colour && geometry.hasAttribute("color");
  const colour = shape.colour ? new THREE.Color().setRGB(red, green, blue, THREE.SRGBColorSpace) : fallback;
  const body = painted(geometry, hasOwnColours ? 0xffffff : colour, opacity);
  (body.material as THREE.Material).vertexColors = hasOwnColours;
  if (!primitive) body.scale.set(x, y, z);
  const placed = new THREE.Group().add(body);
  placed.applyMatrix4(matrixOf(shape.pose));
  return placed;
}
