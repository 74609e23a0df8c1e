// An orthographic camera that turns about the part, with Z up.

import { OrthographicCamera, Vector3 } from "./vendor/three/three.module.min.js";

const QUARTER = Math.PI / 2;
// Azimuth from +X, and elevation.
export const VIEWS = {
  Iso: [Math.atan2(-1, 0.8), Math.atan2(0.8, Math.hypot(1, 0.8))],
  Front: [-QUARTER, 0],
  Top: [-QUARTER, QUARTER],
  Right: [0, 0],
};

export class Orbit {
  camera = new OrthographicCamera();
  target = new Vector3();
  angles = [...VIEWS.Iso];
  // Millimetres to a pixel, and the radius of a ball at the origin that holds all that is drawn.
  scale = 1;
  reach = 1;
  width = 1;
  height = 1;
  #pointers = new Map();
  #travel = 0;

  /** `on` has `change`, `click` and `hover`. */
  constructor(element, on) {
    this.on = on;
    element.oncontextmenu = (event) => event.preventDefault();
    element.onpointerdown = (event) => {
      element.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, event);
      this.#travel = 0;
    };
    element.onpointerup = element.onpointercancel = (event) => {
      const still = this.#pointers.delete(event.pointerId) && this.#travel < 4;
      if (still && event.type === "pointerup" && event.button === 0) on.click(event);
    };
    element.onpointermove = (event) =>
      this.#pointers.has(event.pointerId) ? this.#drag(event) : on.hover(event);
    element.onpointerleave = () => on.hover(null);
    element.onwheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.#zoom(Math.exp(pixels * 0.0015), event.offsetX, event.offsetY);
    };
  }

  /** Right, up, and towards the eye. */
  get axes() {
    const [azimuth, elevation] = this.angles;
    const flat = Math.cos(elevation);
    const eye = new Vector3(flat * Math.cos(azimuth), flat * Math.sin(azimuth), Math.sin(elevation));
    const right = new Vector3(-Math.sin(azimuth), Math.cos(azimuth), 0);
    return [right, eye.clone().cross(right), eye];
  }

  #pan(dx, dy) {
    const [right, up] = this.axes;
    this.target.addScaledVector(right, -dx * this.scale).addScaledVector(up, dy * this.scale);
  }

  #zoom(factor, x, y) {
    const [dx, dy] = [x - this.width / 2, y - this.height / 2];
    this.#pan(-dx, -dy);
    this.scale = Math.min(Math.max(this.scale * factor, this.reach * 1e-6), this.reach / 4);
    this.#pan(dx, dy);
    this.on.change();
  }

  #drag(event) {
    const last = this.#pointers.get(event.pointerId);
    const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
    this.#pointers.set(event.pointerId, event);
    this.#travel += Math.hypot(dx, dy);
    const other = [...this.#pointers.values()].find((each) => each !== event);
    if (other) {
      const gap = (e) => Math.hypot(e.clientX - other.clientX, e.clientY - other.clientY) || 1;
      this.#pan(dx / 2, dy / 2);
      this.#zoom(gap(last) / gap(event), this.width / 2, this.height / 2);
    } else if (event.buttons > 1 || event.ctrlKey || event.shiftKey) {
      this.#pan(dx, dy);
    } else {
      // The middle of the part stays where it is on the screen.
      const offsets = this.axes.map((axis) => axis.dot(this.target));
      const elevation = Math.min(Math.max(this.angles[1] + dy * 0.008, -QUARTER), QUARTER);
      this.angles = [this.angles[0] - dx * 0.008, elevation];
      this.target.set(0, 0, 0);
      this.axes.forEach((axis, index) => this.target.addScaledVector(axis, offsets[index]));
    }
    this.on.change();
  }

  /** `points` holds x, y and z of one point after another. */
  fit(points) {
    if (!points.length) return;
    const spans = this.axes.map((axis) => {
      let [low, high] = [Infinity, -Infinity];
      for (let i = 0; i < points.length; i += 3) {
        const along = axis.x * points[i] + axis.y * points[i + 1] + axis.z * points[i + 2];
        [low, high] = [Math.min(low, along), Math.max(high, along)];
      }
      return { axis, middle: (low + high) / 2, length: high - low };
    });
    this.target.set(0, 0, 0);
    for (const { axis, middle } of spans) this.target.addScaledVector(axis, middle);
    const room = [this.width * 0.82, Math.max(this.height - 190, this.height / 2) * 0.92];
    this.scale = Math.max(spans[0].length / room[0], spans[1].length / room[1], 1e-6);
  }

  update() {
    const { camera, reach } = this;
    const [, up, eye] = this.axes;
    const [x, y] = [(this.width * this.scale) / 2, (this.height * this.scale) / 2];
    Object.assign(camera, { left: -x, right: x, top: y, bottom: -y, near: 0, far: 4 * reach });
    camera.position.copy(this.target).addScaledVector(eye, 2 * reach - eye.dot(this.target));
    camera.up.copy(up);
    camera.lookAt(camera.position.clone().sub(eye));
    camera.updateProjectionMatrix();
    camera.updateMatrixWorld();
  }
}
