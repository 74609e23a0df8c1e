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

const FLAT = `
  #include <clipping_planes_pars_fragment>
  varying vec4 tint;
  void main() {
    #include <clipping_planes_fragment>
    gl_FragColor = tint;
  }`;

export const faceIds = (rank) =>
  new THREE.ShaderMaterial({
    vertexShader: `
      #include <clipping_planes_pars_vertex>
      attribute vec3 id;
      varying vec4 tint;
      void main() {
        vec4 mvPosition = modelViewMatrix * vec4(position, 1.0);
        #include <clipping_planes_vertex>
        tint = vec4(id, 1.0);
        gl_Position = projectionMatrix * mvPosition;
      }`,
    fragmentShader: FLAT,
    clipping: true,
    ...behind(rank),
  });

// WebGL's own lines are one pixel wide, so each segment is drawn as a rectangle.
const SEGMENT = `
  #include <clipping_planes_pars_vertex>
  attribute vec3 a0, a1, a2, a3, a4, a5;
  uniform vec2 screen;
  uniform vec4 colour;
  uniform float width, lift;
  varying vec4 tint;
  void main() {
    vec3 start = a0, end = a1;
    #if defined(SILHOUETTE)
      // Where, within one triangle, the surface turns from the eye.
      vec3 f = vec3((normalMatrix * a3).z, (normalMatrix * a4).z, (normalMatrix * a5).z) + 1e-6;
      bvec3 crossed = lessThan(f * f.yzx, vec3(0.0));
      if (!any(crossed)) {
        gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
        return;
      }
      vec3 t = f / (f - f.yzx);
      start = crossed.x ? mix(a0, a1, t.x) : mix(a1, a2, t.y);
      end = crossed.z ? mix(a2, a0, t.z) : mix(a1, a2, t.y);
    #endif
    vec4 mvPosition = modelViewMatrix * vec4(mix(start, end, position.x), 1.0);
    #include <clipping_planes_vertex>
    vec4 a = projectionMatrix * modelViewMatrix * vec4(start, 1.0);
    vec4 b = projectionMatrix * modelViewMatrix * vec4(end, 1.0);
    vec2 run = (b.xy - a.xy) * screen;
    vec2 along = length(run) > 1e-6 ? normalize(run) : vec2(1.0, 0.0);
    vec2 corner = vec2(-along.y, along.x) * position.y + along * (position.x - 0.5);
    gl_Position = mix(a, b, position.x) + vec4(corner * width / screen, -lift, 0.0);
    tint = colour;
    #if defined(IDS)
      tint = vec4(a2, 1.0);
    #endif
  }`;

export const screen = { value: new THREE.Vector2(1, 1) };

/** `kind` is IDS or SILHOUETTE. With `hidden`, it shows only where something is in front. */
export function pen(colour, width, { opacity = 1, hidden = false, kind = "PLAIN" } = {}) {
  const { r, g, b } = new THREE.Color(colour).convertLinearToSRGB();
  return new THREE.ShaderMaterial({
    vertexShader: SEGMENT,
    fragmentShader: FLAT,
    clipping: true,
    defines: { [kind]: 1 },
    uniforms: {
      screen,
      colour: { value: new THREE.Vector4(r, g, b, opacity) },
      width: { value: width },
      lift: { value: (kind === "SILHOUETTE" ? 4e-3 : 4e-4) * width },
    },
    side: THREE.DoubleSide,
    transparent: kind !== "IDS",
    depthWrite: kind === "IDS",
    depthFunc: hidden ? THREE.GreaterDepth : THREE.LessEqualDepth,
  });
}

/** `size` vectors a segment: its two ends and an id, or a triangle's corners and their normals. */
function segmentGeometry(numbers, size) {
  const geometry = new THREE.InstancedBufferGeometry();
  const buffer = new THREE.InstancedInterleavedBuffer(new Float32Array(numbers), 3 * size);
  geometry.setAttribute("position", attribute([0, -1, 0, 1, -1, 0, 1, 1, 0, 0, 1, 0], 3));
  for (let index = 0; index < size; index++) {
    geometry.setAttribute(`a${index}`, new THREE.InterleavedBufferAttribute(buffer, 3, 3 * index));
  }
  geometry.instanceCount = buffer.count;
  return geometry.setIndex([0, 1, 2, 0, 2, 3]);
}

export function lineGeometry(lines, origin, firstId = 0) {
  const numbers = [];
  lines.forEach(({ points }, index) => {
    const id = idColour(firstId + index);
    // A lone point is a segment with no length.
    for (let i = Math.min(1, points.length - 1); i < points.length && i >= 0; i++) {
      const start = points[Math.max(i - 1, 0)];
      numbers.push(...shifted(start, origin), ...shifted(points[i], origin), ...id);
    }
  });
  return segmentGeometry(numbers, 3);
}

/** The triangles of curved faces. The shader finds the outline in them. */
export function silhouetteGeometry(faces, origin) {
  const numbers = [];
  const flat = ({ normals: [first, ...rest] }) =>
    rest.every((normal) => normal.every((value, i) => Math.abs(value - first[i]) < 1e-6));
  for (const { points, normals, triangles } of faces.filter((face) => !flat(face))) {
    for (const corners of triangles) {
      for (const corner of corners) numbers.push(...shifted(points[corner], origin));
      for (const corner of corners) numbers.push(...normals[corner]);
    }
  }
  return segmentGeometry(numbers, 6);
}
