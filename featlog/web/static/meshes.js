// The API's faces and edges as three.js objects. Points are taken relative to `origin`, because
// single precision is too coarse for a small part that lies far from its own.

import * as THREE from "./vendor/three/three.module.min.js";

const attribute = (values, size) => new THREE.Float32BufferAttribute(values, size);
const shifted = (point, origin) => [point[0] - origin.x, point[1] - origin.y, point[2] - origin.z];
const idColour = (id) => [(id & 255) / 255, ((id >> 8) & 255) / 255, (id >> 16) / 255];

/** Each face is also coloured by its number from `firstId`, for picking. */
export function faceGeometry(faces, origin, firstId = 0) {
  const [points, normals, ids, corners] = [[], [], [], []];
  faces.forEach((face, index) => {
    const [start, id] = [points.length / 3, idColour(firstId + index)];
    for (const point of face.points) points.push(...shifted(point, origin));
    for (const normal of face.normals) {
      normals.push(...normal);
      ids.push(...id);
    }
    for (const [a, b, c] of face.triangles) corners.push(start + a, start + b, start + c);
  });
  return new THREE.BufferGeometry()
    .setAttribute("position", attribute(points, 3))
    .setAttribute("normal", attribute(normals, 3))
    .setAttribute("id", attribute(ids, 3))
    .setIndex(corners);
}

// Faces give way a little in depth: to edges, and to the faces of a higher `rank`.
const behind = (rank) => ({
  polygonOffset: true,
  polygonOffsetFactor: 1.8 - 0.2 * rank,
  polygonOffsetUnits: 400 - 120 * rank,
});

export const paint = (color, rank = 0) =>
  new THREE.MeshPhongMaterial({ color, shininess: 36, specular: 0x1c1c1c, ...behind(rank) });

/** Shows only where something else is in front. */
export const glow = (color, opacity) =>
  Object.assign(paint(color, 3), {
    transparent: true,
    opacity,
    depthWrite: false,
    depthFunc: THREE.GreaterDepth,
  });

const FLAT = "varying vec4 tint; void main() { gl_FragColor = tint; }";

export const faceIds = (rank) =>
  new THREE.ShaderMaterial({
    vertexShader: `
      attribute vec3 id;
      varying vec4 tint;
      void main() {
        tint = vec4(id, 1.0);
        gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
      }`,
    fragmentShader: FLAT,
    ...behind(rank),
  });

// WebGL's own lines are one pixel wide, so each segment is drawn as a rectangle.
const SEGMENT = `
  attribute vec3 start, end, left, right;
  uniform vec2 screen;
  uniform vec4 colour;
  uniform float width, lift;
  varying vec4 tint;
  void main() {
    vec4 a = projectionMatrix * modelViewMatrix * vec4(start, 1.0);
    vec4 b = projectionMatrix * modelViewMatrix * vec4(end, 1.0);
    vec2 run = (b.xy - a.xy) * screen;
    vec2 along = length(run) > 1e-6 ? normalize(run) : vec2(1.0, 0.0);
    vec2 corner = vec2(-along.y, along.x) * position.y + along * (position.x - 0.5);
    gl_Position = mix(a, b, position.x) + vec4(corner * width / screen, -lift, 0.0);
    tint = colour;
    #if defined(IDS)
      tint = vec4(left, 1.0);
    #elif defined(SILHOUETTE)
      bool folds = ((normalMatrix * left).z > 0.0) != ((normalMatrix * right).z > 0.0);
      if (!folds) gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
    #endif
  }`;

export const screen = { value: new THREE.Vector2(1, 1) };

/** `kind` is IDS or SILHOUETTE. With `hidden`, it shows only where something is in front. */
export function pen(colour, width, { opacity = 1, hidden = false, kind = "PLAIN" } = {}) {
  const { r, g, b } = new THREE.Color(colour).convertLinearToSRGB();
  return new THREE.ShaderMaterial({
    vertexShader: SEGMENT,
    fragmentShader: FLAT,
    defines: { [kind]: 1 },
    uniforms: {
      screen,
      colour: { value: new THREE.Vector4(r, g, b, opacity) },
      width: { value: width },
      lift: { value: 4e-4 * width },
    },
    side: THREE.DoubleSide,
    transparent: kind !== "IDS",
    depthWrite: kind === "IDS",
    depthFunc: hidden ? THREE.GreaterDepth : THREE.LessEqualDepth,
  });
}

/** Twelve numbers a segment: its two ends, then two normals or an id. */
function segmentGeometry(numbers) {
  const geometry = new THREE.InstancedBufferGeometry();
  const buffer = new THREE.InstancedInterleavedBuffer(new Float32Array(numbers), 12);
  geometry.setAttribute("position", attribute([0, -1, 0, 1, -1, 0, 1, 1, 0, 0, 1, 0], 3));
  ["start", "end", "left", "right"].forEach((name, index) =>
    geometry.setAttribute(name, new THREE.InterleavedBufferAttribute(buffer, 3, 3 * index)));
  geometry.instanceCount = numbers.length / 12;
  return geometry.setIndex([0, 1, 2, 0, 2, 3]);
}

export function lineGeometry(lines, origin, firstId = 0) {
  const numbers = [];
  lines.forEach(({ points }, index) => {
    const id = idColour(firstId + index);
    // A lone point is a segment with no length.
    for (let i = Math.min(1, points.length - 1); i < points.length && i >= 0; i++) {
      const start = points[Math.max(i - 1, 0)];
      numbers.push(...shifted(start, origin), ...shifted(points[i], origin), ...id, 0, 0, 0);
    }
  });
  return segmentGeometry(numbers);
}

/** The creases inside curved faces. Those between a front and a back triangle are drawn. */
export function silhouetteGeometry(faces, origin) {
  const numbers = [];
  const flat = ({ normals: [first, ...rest] }) =>
    rest.every((normal) => normal.every((value, i) => Math.abs(value - first[i]) < 1e-6));
  for (const { points, normals, triangles } of faces.filter((face) => !flat(face))) {
    // The two sides of a seam have points of their own.
    const [places, open] = [new Map(), new Map()];
    const welded = points.map((point, index) => {
      const key = point.map((value) => Math.round(value * 1e4)).join();
      return places.get(key) ?? places.set(key, index).get(key);
    });
    for (const corners of triangles) {
      // The surface's own normals: a sliver's may point anywhere.
      const normal = [0, 1, 2].map((i) => corners.reduce((sum, corner) => sum + normals[corner][i], 0));
      corners.forEach((corner, i) => {
        const [a, b] = [welded[corner], welded[corners[(i + 1) % 3]]];
        const other = open.get(b * points.length + a);
        if (!other) open.set(a * points.length + b, normal);
        else numbers.push(...shifted(points[a], origin), ...shifted(points[b], origin), ...normal, ...other);
      });
    }
  }
  return segmentGeometry(numbers);
}
