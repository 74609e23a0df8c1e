// A plane that cuts away the side of the solids that faces the eye, and hatches the cut.

import * as THREE from "./vendor/three/three.module.min.js";

const capMaterial = (colour, hatch) =>
  new THREE.ShaderMaterial({
    vertexShader: "void main() { gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0); }",
    fragmentShader: `
      uniform vec3 colour;
      uniform vec2 hatch;
      void main() {
        float across = abs(fract(dot(gl_FragCoord.xy, hatch)) - 0.5);
        gl_FragColor = vec4(colour * mix(0.5, 1.0, smoothstep(0.03, 0.13, across)), 1.0);
      }`,
    uniforms: { colour: { value: new THREE.Color(colour).convertLinearToSRGB() }, hatch: { value: hatch } },
    side: THREE.DoubleSide,
    // It shows where the stencil is set, and clears that for the next solid.
    stencilWrite: true,
    stencilFunc: THREE.NotEqualStencilFunc,
    stencilZFail: THREE.ZeroStencilOp,
    stencilZPass: THREE.ZeroStencilOp,
  });

export class Section {
  // `{axis, at}` from the view's origin, or null while nothing is cut.
  cut = null;
  #plane = new THREE.Plane();
  #caps = [];

  clear() {
    this.#caps = [];
  }

  /** The meshes that close the cut through a closed `surface`. Neighbours' hatching differs. */
  capsFor(surface, colour, number) {
    // A pixel looks into material if an odd number of faces lie behind the plane there.
    const crossings = new THREE.Mesh(surface, new THREE.MeshBasicMaterial({
      side: THREE.DoubleSide,
      colorWrite: false,
      depthWrite: false,
      depthTest: false,
      stencilWrite: true,
      stencilZPass: THREE.InvertStencilOp,
    }));
    const hatch = new THREE.Vector2(number % 2 ? 1 : -1, 1).divideScalar(11 * Math.min(devicePixelRatio, 2));
    const meshes = [crossings, new THREE.Mesh(new THREE.PlaneGeometry(2, 2), capMaterial(colour, hatch))];
    for (const mesh of meshes) {
      Object.assign(mesh, { frustumCulled: false, renderOrder: this.#caps.push(mesh) - 1e6 });
    }
    return meshes;
  }

  /** Before each rendering. */
  update(renderer, { axes, reach }) {
    renderer.clippingPlanes = this.cut ? [this.#plane] : [];
    for (const mesh of this.#caps) mesh.visible = Boolean(this.cut);
    if (!this.cut) return;
    const { axis, at } = this.cut;
    const away = axes[2].getComponent(axis) > 0 ? -1 : 1;
    const normal = new THREE.Vector3().setComponent(axis, away);
    // A face that lies in the plane would flicker, so the plane is set a little deeper.
    const point = new THREE.Vector3().setComponent(axis, at + away * 1e-4 * reach);
    this.#plane.setFromNormalAndCoplanarPoint(normal, point);
    for (const cap of this.#caps.filter((_, index) => index % 2)) {
      cap.position.copy(point);
      cap.scale.setScalar(1.05 * reach);
      cap.quaternion.setFromUnitVectors(new THREE.Vector3(0, 0, 1), normal);
    }
  }
}
