// Coordinate systems, as the API gives them: `{origin, x, z}`.

import { Matrix4, Vector3 } from "./vendor/three/three.module.min.js";

function matrixOf(frame) {
  const [x, z] = [new Vector3(...frame.x), new Vector3(...frame.z)];
  return new Matrix4().makeBasis(x, z.clone().cross(x), z).setPosition(...frame.origin);
}

export const inFrame = (frame, point) =>
  new Vector3(...point).applyMatrix4(matrixOf(frame).invert()).toArray();

/** A square in the frame's plane, and its normal. */
export function datumLines(frame, size) {
  const matrix = matrixOf(frame);
  const at = (...local) => new Vector3(...local).multiplyScalar(size).applyMatrix4(matrix).toArray();
  return [
    { points: [at(-1, -1, 0), at(1, -1, 0), at(1, 1, 0), at(-1, 1, 0), at(-1, -1, 0)] },
    { points: [at(0, 0, 0), at(0, 0, 1)] },
  ];
}
