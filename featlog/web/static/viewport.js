// The 3-D view. It knows meshes, colours and the pointer, and nothing of revisions.

import { fill, h } from "./dom.js";
import * as meshes from "./meshes.js";
import { Orbit, VIEWS } from "./orbit.js";
import { Section } from "./section.js";
import * as THREE from "./vendor/three/three.module.min.js";

export const COLOURS = {
  steel: "#b9c4d1",
  pale: "#dde3ea",
  ink: "#222a35",
  made: "#f7901e",
  picked: "#2f81f7",
  hovered: "#8dbdff",
  added: "#24b270",
  removed: "#e84c3d",
  changed: "#f2c14e",
};
const AXES = [["X", "#d9453a"], ["Y", "#2a9d5c"], ["Z", "#2f81f7"]];

const BODIES = [COLOURS.steel, "#c9c2b0", "#afc6b8", "#c4b8cc", "#cdb8b4", "#a9c3cc"];
export const bodyColour = (index) => BODIES[index % BODIES.length];

export const facesOf = (bodies) => bodies.flatMap((body) => body.faces);
export const edgesOf = (bodies) => bodies.flatMap((body) => body.edges);

export function boxOf(items) {
  const [box, corner] = [new THREE.Box3(), new THREE.Vector3()];
  for (const { points } of items) for (const point of points) box.expandByPoint(corner.fromArray(point));
  return box;
}

function empty(group) {
  for (const child of group.children) {
    child.geometry.dispose();
    child.material.dispose();
  }
  group.clear();
}

function add(group, geometry, material, renderOrder = 0) {
  const mesh = Object.assign(new THREE.Mesh(geometry, material), { frustumCulled: false, renderOrder });
  group.add(mesh);
  return mesh;
}

export class Viewport {
  // Of what is shown, in the part's coordinates.
  box = null;
  #scene = new THREE.Scene();
  #solids = new THREE.Group();
  #marks = new THREE.Group();
  #hover = new THREE.Group();
  // The same shapes, each in the colour of its place in `#items`.
  #ids = new THREE.Scene();
  #idTarget = new THREE.WebGLRenderTarget(1, 1, { stencilBuffer: true });
  #idsFresh = false;
  #items = [];
  #hovered = null;
  #origin = null;
  #extent = [];
  #pins = [];
  #section = new Section();
  #frame = 0;

  /** `on.click` and `on.hover` get `{face}` or `{edge}` with its `body`, or null. */
  constructor(element, on) {
    this.renderer = new THREE.WebGLRenderer({ antialias: true, alpha: true, stencil: true });
    this.triad = h("svg.triad", { viewBox: "-40 -40 80 80", "aria-hidden": true });
    this.pinboard = h("div.pins");
    element.append(this.renderer.domElement, this.triad, this.pinboard);
    this.orbit = new Orbit(this.renderer.domElement, {
      change: () => this.#moved(),
      click: (event) => on.click(this.#under(event), event),
      hover: (event) => this.#hovering(event && this.#under(event), on.hover),
    });
    const key = new THREE.DirectionalLight(0xffffff, 1.75);
    const rim = new THREE.DirectionalLight(0xffffff, 0.35);
    key.position.set(-0.35, 0.62, 0.7);
    rim.position.set(0.8, -0.3, 0.5);
    this.orbit.camera.add(key, key.target, rim, rim.target);
    const ambient = new THREE.AmbientLight(0xffffff, 1.35);
    this.#scene.add(this.orbit.camera, ambient, this.#solids, this.#marks, this.#hover);
    this.#resize(element);
    new ResizeObserver(() => this.#resize(element)).observe(element);
  }

  #resize({ clientWidth, clientHeight }) {
    const [width, height] = [Math.max(clientWidth, 1), Math.max(clientHeight, 1)];
    // What fitted the view still does.
    this.orbit.scale *= Math.min(this.orbit.width, this.orbit.height) / Math.min(width, height);
    Object.assign(this.orbit, { width, height });
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.renderer.setSize(width, height, false);
    this.#idTarget.setSize(width, height);
    meshes.screen.value.set(width, height);
    this.#moved();
  }

  #moved() {
    this.#idsFresh = false;
    this.#redraw();
  }

  #redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.orbit.update();
      this.#section.update(this.renderer, this.orbit);
      this.renderer.render(this.#scene, this.orbit.camera);
      this.#annotate();
    });
  }

  /** Where a point of the part is in the view, in pixels. */
  project(point) {
    const { x, y } = new THREE.Vector3(...point).sub(this.#origin).project(this.orbit.camera);
    return [((x + 1) / 2) * this.orbit.width, ((1 - y) / 2) * this.orbit.height];
  }

  #annotate() {
    const [right, up] = this.orbit.axes;
    fill(this.triad, AXES.map(([name, colour], index) => {
      const [x, y] = [right.getComponent(index), -up.getComponent(index)];
      return Math.hypot(x, y) > 0.05 && h("g",
        h("line", { x2: 23 * x, y2: 23 * y, stroke: colour }),
        h("text", { x: 32 * x, y: 32 * y, fill: colour }, name));
    }));
    fill(this.pinboard, this.#pins.map(({ point, draw }) => {
      const [x, y] = this.project(point);
      return h("div.pin", { style: `left: ${x}px; top: ${y}px` }, draw());
    }));
  }

  #under({ offsetX: x, offsetY: y }) {
    const { renderer, orbit } = this;
    if (!this.#idsFresh) {
      orbit.update();
      this.#section.update(renderer, orbit);
      renderer.setRenderTarget(this.#idTarget);
      renderer.render(this.#ids, orbit.camera);
      renderer.setRenderTarget(null);
      this.#idsFresh = true;
    }
    const pixel = new Uint8Array(4);
    renderer.readRenderTargetPixels(this.#idTarget, x | 0, (orbit.height - 1 - y) | 0, 1, 1, pixel);
    return this.#items[pixel[0] + (pixel[1] << 8) + (pixel[2] << 16) - 1] ?? null;
  }

  /** The point of a face that lies under the pointer, in the part's coordinates. */
  pointOn(face, { offsetX: x, offsetY: y }) {
    const [ray, { width, height, camera }] = [new THREE.Raycaster(), this.orbit];
    ray.setFromCamera(new THREE.Vector2((2 * x) / width - 1, 1 - (2 * y) / height), camera);
    const [hit] = ray.intersectObject(new THREE.Mesh(meshes.faceGeometry([face], this.#origin)));
    return hit ? hit.point.add(this.#origin).toArray() : face.points[0];
  }

  #hovering(item, tell) {
    if (item === this.#hovered) return;
    this.#hovered = item;
    empty(this.#hover);
    if (item?.face) {
      const tint = Object.assign(meshes.paint(COLOURS.hovered, 2), { transparent: true, opacity: 0.45 });
      add(this.#hover, meshes.faceGeometry([item.face], this.#origin), tint, 1);
    } else if (item) {
      add(this.#hover, meshes.lineGeometry([item.edge], this.#origin), meshes.pen(COLOURS.hovered, 3.5), 5);
    }
    this.renderer.domElement.classList.toggle("pointing", Boolean(item));
    this.#redraw();
    tell(item);
  }

  #addSolid({ bodies, colour, glow, pickable, open, rank = glow ? 1 : 0 }, number, hiddenEdges) {
    const [faces, edges, origin] = [facesOf(bodies), edgesOf(bodies), this.#origin];
    const first = this.#items.length + 1;
    const surface = meshes.faceGeometry(faces, origin, first);
    const lines = meshes.lineGeometry(edges, origin, first + faces.length);
    const sharp = meshes.lineGeometry(edges.filter((edge) => edge.name.bend !== "smooth"), origin);
    add(this.#solids, surface, meshes.paint(colour, rank));
    if (!open) this.#solids.add(...this.#section.capsFor(surface, colour, number));
    if (glow) add(this.#solids, surface, meshes.glow(colour, 0.4), 1);
    add(this.#solids, lines, meshes.pen(COLOURS.ink, 1, { opacity: 0.4 }), 2);
    add(this.#solids, sharp, meshes.pen(COLOURS.ink, 1.25), 2);
    const outline = meshes.pen(COLOURS.ink, 1.25, { kind: "SILHOUETTE" });
    add(this.#solids, meshes.silhouetteGeometry(faces, origin), outline, 2);
    if (hiddenEdges) add(this.#solids, lines, meshes.pen(COLOURS.ink, 1, { opacity: 0.25, hidden: true }), 2);
    if (pickable) {
      add(this.#ids, surface, meshes.faceIds(rank));
      if (!open) this.#ids.add(...this.#section.capsFor(surface, 0, number));
      add(this.#ids, lines, meshes.pen(0, 7, { kind: "IDS" }));
      this.#items = this.#items.concat(
        bodies.flatMap(({ body, faces }) => faces.map((face) => ({ body, face }))),
        bodies.flatMap(({ body, edges }) => edges.map((edge) => ({ body, edge }))));
    }
  }

  /**
   * `solids` are `{bodies, colour, glow, pickable, open, rank}`, and `lines` are `{lines, colour, width,
   * opacity}`. The camera stays where it is, except the first time that there is something to see.
   */
  show({ solids = [], lines = [], hiddenEdges = false }) {
    [this.#solids, this.#ids, this.#hover].forEach(empty);
    [this.#items, this.#hovered] = [[], null];
    this.#section.clear();
    const framed = lines.filter((each) => each.framed).flatMap((each) => each.lines);
    const drawn = [...solids.flatMap(({ bodies }) => facesOf(bodies)), ...framed];
    const box = boxOf([...drawn, ...lines.flatMap((each) => each.lines)]);
    const first = !this.#origin;
    if (!box.isEmpty()) {
      const origin = (this.#origin ??= boxOf(drawn).getCenter(new THREE.Vector3()));
      const ball = box.getBoundingSphere(new THREE.Sphere());
      this.orbit.reach = Math.max(ball.center.distanceTo(origin) + ball.radius, 1e-3);
      this.#extent = drawn.flatMap(({ points }) =>
        points.flatMap(([x, y, z]) => [x - origin.x, y - origin.y, z - origin.z]));
      solids.forEach((solid, number) => this.#addSolid(solid, number, hiddenEdges));
      this.box = boxOf(drawn);
      for (const each of lines) this.#addLines(this.#solids, each);
      if (first) this.orbit.fit(this.#extent);
    }
    this.#moved();
  }

  #addLines(group, { lines, colour, width, opacity = 1 }) {
    const geometry = meshes.lineGeometry(lines, this.#origin);
    add(group, geometry, meshes.pen(colour, width, { opacity }), 4);
    add(group, geometry, meshes.pen(colour, width * 0.7, { opacity: opacity * 0.45, hidden: true }), 3);
  }

  /** `marks` are `{faces, edges, colour, width}`, and `pins` are `{point, draw}`. */
  mark(marks, pins = []) {
    empty(this.#marks);
    this.#pins = this.#origin ? pins : [];
    for (const [index, { faces = [], edges = [], colour, width = 4.5 }] of this.#origin ? marks.entries() : []) {
      const surface = meshes.faceGeometry(faces, this.#origin);
      add(this.#marks, surface, meshes.paint(colour, 1), index / 100);
      add(this.#marks, surface, meshes.glow(colour, 0.22), 1);
      this.#addLines(this.#marks, { lines: edges, colour, width });
    }
    this.#redraw();
  }

  /** `cut` is `{axis, at}` in the part's coordinates, or null. */
  cut(cut) {
    this.#section.cut = cut && this.#origin && { ...cut, at: cut.at - this.#origin.getComponent(cut.axis) };
    this.#moved();
  }

  /** Fits all that is shown into the view, from one of `VIEWS` if it is named. */
  fit(view) {
    if (view) this.orbit.angles = [...VIEWS[view]];
    this.orbit.fit(this.#extent);
    this.#moved();
  }
}
