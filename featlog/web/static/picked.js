// The card for a face or an edge that was clicked: its persistent name, and who made it.

import { h } from "./dom.js";
import * as format from "./format.js";
import { featureLink } from "./inspector.js";
import { facts, iconButton } from "./widgets.js";

export const nameOf = ({ face, edge }) => (face ? face.labels.join(" = ") : edge.text);

export function pickedCard(page) {
  const { face, edge, body } = page.picked;
  const labels = face ? face.labels : edge.name.faces.map(([first]) => first);
  const blames = page.replies.want("blame", page.storedQuery).data?.faces ?? [];
  // An edge is as old as the younger of its faces, and a merged face as its first.
  const found = (face ? labels.slice(0, 1) : labels).map((label) => blames.find((each) => each.subject === label));
  const blame = found.every(Boolean) && found.sort((a, b) => b.revision - a.revision)[0];
  const { bodies } = page.part;
  return h("div.picked", { role: "status", "aria-label": "Selection" },
    h("div.line", h("strong.name", face ? "Face" : "Edge"), iconButton("close", "Close", () => page.set({ picked: null }))),
    h("code", nameOf(page.picked)),
    h("p.muted", format.sentence((face ?? edge).description)),
    facts([
      ["Made by", h("div.chips", [...new Set(labels.map(format.maker))].map((id) => featureLink(page, id)))],
      ["Body", bodies.length > 1 && format.title(bodies.find((each) => each.id === body) ?? { id: body })],
      ["Since", blame && `revision ${blame.revision}, by ${blame.author}`],
    ]));
}
