// A reference with no sure match: its candidates, in the panel and on the solid.

import { h } from "./dom.js";
import * as format from "./format.js";
import { inFrame } from "./frames.js";
import { featureLink } from "./inspector.js";
import { COLOURS, edgesOf, facesOf } from "./viewport.js";
import { section } from "./widgets.js";

const PALETTE = ["#e07b00", "#a64fd0", "#14965d", "#d6417a", "#0f95aa", "#8a7a12"];
const colourOf = (index) => PALETTE[index % PALETTE.length];
// A slot that ends in a number is in a list, which may take several entities or none.
const takesSeveral = ({ slot }) => /\.\d+$/.test(slot);

/** With Shift, it is only added to those that are to be taken together. */
function choose(page, option, { shiftKey }) {
  const { draft } = page;
  if (!page.question) return;
  const others = draft.chosen.filter((each) => JSON.stringify(each) !== JSON.stringify(option));
  if (!shiftKey || !takesSeveral(page.question.question)) return page.reply([...others, option]);
  draft.chosen = others.length < draft.chosen.length ? others : [...others, option];
  page.render();
}

const button = (page, selector, index, ...children) =>
  h(selector, {
    style: `--own: ${colourOf(index)}`,
    "aria-pressed": page.draft.chosen.includes(index + 1),
    onclick: (event) => choose(page, index + 1, event),
    onpointerenter: () => page.look({ lit: index }),
    onpointerleave: () => page.look({ lit: null }),
  }, h("span.number", index + 1), children);

export function mediation(page) {
  const { draft } = page;
  const { key, text, question } = page.question;
  const { candidates, reference } = question;
  const kind = reference.type;
  const skip = () => {
    draft.skipped.push(key);
    page.render();
  };
  return [
    h("section",
      h("h2", `Which ${kind} is meant?`),
      h("p", featureLink(page, question.feature), ` refers to this ${kind}, which has no sure match now:`),
      h("code", text),
      h("p.muted", format.sentence(question.reason), ".")),
    section("Candidates, best grade first",
      candidates.map((each, index) => button(page, "button.candidate", index,
        h("span", h("strong", `Grade ${each.grade}`), h("span.muted", format.sentence(each.description))))),
      h("p.muted",
        candidates.length ? "Click one, here or on the solid. " : "There is none. ",
        kind !== "vertex" && `Any other ${kind} of the solid can be clicked too. `,
        takesSeveral(question) && "Shift-click to take several.")),
    h("div.buttons",
      draft.chosen.length > 0 &&
        h("button.primary", { onclick: () => page.reply(draft.chosen) }, `Take ${format.count(draft.chosen.length, "choice")}`),
      takesSeveral(question) && h("button", { onclick: () => page.reply([]) }, "Drop the reference"),
      h("button", { onclick: skip }, "Leave it orphaned")),
  ];
}

/** The marks and pins for `shown`, which is the reply of `/api/candidates`. */
export function candidateMarks(page, shown) {
  const [faces, edges] = [facesOf(shown.bodies), edgesOf(shown.bodies)];
  const { candidates } = page.question.question;
  const marks = shown.marks.map((mark, index) => ({
    faces: mark.faces.map((place) => faces[place]),
    edges: mark.edges.map((place) => edges[place]),
    colour: page.lit === index || page.draft.chosen.includes(index + 1) ? COLOURS.picked : colourOf(index),
  }));
  const others = page.draft.chosen.filter((each) => each.type).map((each) => clicked.get(each));
  const pins = shown.marks.map((mark, index) => ({
    point: mark.points[0],
    draw: () => page.question && button(page, "button.flag", index, `grade ${candidates[index].grade}`),
  }));
  return { marks: [...marks, ...others], pins };
}

// For each answer that is no candidate, the mark that shows it.
const clicked = new WeakMap();

/** Answers with the face or edge that was clicked. `where` gives the point on a face. */
export function answerWith(page, shown, { face, edge }, event, where) {
  const { marks } = candidateMarks(page, shown);
  const index = marks.slice(0, shown.marks.length).findIndex((mark) => mark.faces.includes(face) || mark.edges.includes(edge));
  if (index >= 0) return choose(page, index + 1, event);
  const { type, at } = page.question.question.reference;
  if (type !== (face ? "face" : "edge")) return;
  const option = edge
    ? { ...edge.name, at }
    : { type: "pick", entity: "face", at, label: face.labels[0], near: inFrame(shown.frame, where()) };
  clicked.set(option, { faces: face && [face], edges: edge && [edge], colour: COLOURS.picked });
  choose(page, option, event);
}
