// The fields in which dimensions are changed.

import { h } from "./dom.js";
import * as format from "./format.js";
import { COLOURS } from "./viewport.js";

const KINDS = { distance_x: "horizontal", distance_y: "vertical" };

const mean = (points) => [0, 1, 2].map((i) => points.reduce((sum, p) => sum + p[i], 0) / points.length);
const text = (value) => value.expression ?? String(Number(value.number?.toPrecision(10) ?? ""));

/** Alters the draft, or drops it if no change would be left. */
export function change(page, alter) {
  const draft = page.draft ?? { values: new Map(), suppressed: new Map() };
  const trial = { values: new Map(draft.values), suppressed: new Map(draft.suppressed) };
  alter(trial);
  if (trial.values.size + trial.suppressed.size) page.edit(alter);
  else page.discard();
}

function field(page, value, stored, blame) {
  const { address, owner } = value;
  const typed = page.draft?.values.get(address);
  const original = text(stored ?? value);
  const name = owner ? address.slice(address.indexOf(".") + 1) : address;
  const by = blame && `Set in revision ${blame.revision} by ${blame.author}`;
  const constraint = page.part.constraints[address];
  return h("label.field", {
    "data-key": address,
    class: typed !== undefined && "changed",
    onpointerenter: () => page.look({ pointed: address }),
    onpointerleave: () => page.look({ pointed: null }),
  },
    h("span.name", { title: [address, by].filter(Boolean).join("\n") },
      name,
      constraint && !constraint.name && h("span.muted", ` ${KINDS[constraint.kind] ?? constraint.kind}`)),
    h("input", {
      value: typed ?? (value.driving ? original : text(value)),
      "aria-label": address,
      class: value.expression && "formula",
      title: value.driving ? value.expression : "This dimension only measures.",
      disabled: !value.driving || page.draft?.committing,
      spellcheck: "false",
      autocomplete: "off",
      onfocus: () => page.look({ focused: address }),
      onblur: () => page.look({ focused: null }),
      onchange: ({ target }) => {
        const given = target.value.trim();
        target.value = given || original;
        change(page, ({ values }) =>
          given && given !== original ? values.set(address, given) : values.delete(address));
      },
    }),
    h("span.unit", format.unit(value.unit)),
    value.expression && h("span.result", `= ${format.number(value.number)}`));
}

/** Fields for the values of `owner`: a feature's or a body's id, or null for the parameters. */
export function fields(page, owner) {
  const blames = page.replies.want("blame", page.storedQuery).data?.values ?? [];
  const find = (items, key, address) => items.find((each) => each[key] === address);
  const stored = page.stored.values.filter((value) => value.owner === owner);
  const blamed = blames.filter((each) => each.feature === owner);
  return page.part.values
    .filter((value) => value.owner === owner)
    .map((value) =>
      field(page, value, find(stored, "address", value.address), find(blamed, "subject", value.address)));
}

/** The points of a constraint's operand, such as `c0`, `c0.start` or `origin`. */
function operand({ sketch, frame }, name) {
  if (name === "origin") return frame && [frame.origin];
  const [id, part] = name.split(".");
  const line = sketch.find((each) => each.id === id);
  if (!line || !part) return line?.points;
  const point = { start: line.points[0], end: line.points.at(-1), center: line.center }[part];
  return point && [point];
}

/** Marks and pins that show, on the solid, what the field in hand measures. */
export function dimensionMarks(page, faces) {
  const address = page.pointed ?? page.focused;
  const value = page.part.values.find((each) => each.address === address);
  const feature = value && !page.tab && page.featureCalled(value.owner);
  if (!feature) return {};
  const query = { ...page.query, feature: feature.id };
  const constraint = page.part.constraints[address];
  if (!constraint) {
    const made = new Set(page.replies.want("feature", query).data?.snapshot?.made);
    const own = faces.filter((face) => face.labels.some((label) => made.has(label)));
    return { marks: [{ faces: own, colour: COLOURS.made }] };
  }
  const shown = page.replies.want("sketch", query).data;
  if (!shown) return {};
  const operands = constraint.on.map((name) => operand(shown, name)).filter(Boolean);
  const middles = operands.map((points) => mean([points[(points.length - 1) >> 1], points[points.length >> 1]]));
  const lines = [...operands, ...(middles.length === 2 ? [middles] : [])].map((points) => ({ points }));
  const dots = operands.filter((points) => points.length === 1).map((points) => ({ points }));
  const draw = () => h("span.flag.plain", `${format.number(value.number)} ${format.unit(value.unit)}`);
  return {
    marks: [
      { edges: shown.sketch.filter((line) => !line.construction), colour: COLOURS.made, width: 2 },
      { edges: lines, colour: COLOURS.picked },
      { edges: dots, colour: COLOURS.picked, width: 9 },
    ],
    pins: middles.length ? [{ point: mean(middles), draw }] : [],
  };
}
