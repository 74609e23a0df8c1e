// The feature tree.

import { h } from "./dom.js";
import * as format from "./format.js";
import { badge, icon } from "./widgets.js";

export const standing = (feature) => [
  feature.status !== "ok" && badge(feature.status),
  feature.form !== "parametric" && badge(feature.form),
];

export function tree(page) {
  const { features, bodies } = page.part;
  const last = page.selected && !page.finished && page.tab !== "compare" ? features.indexOf(page.selected) : features.length;
  const rows = features.map((feature, index) => {
    const body = bodies.find((each) => each.id === feature.body);
    const opens = bodies.length > 1 && feature.body !== features[index - 1]?.body;
    const current = feature === page.selected;
    const helper = ["sketch", "datum"].includes(feature.kind);
    return [
      opens && h("div.body", icon("body"), h("span.name", body ? format.title(body) : "No body")),
      h("button.row", {
        class: [index > last && "later", helper && "helper", feature.status].filter(Boolean).join(" "),
        "aria-current": current,
        "data-feature": feature.id,
        title: feature.message || `${feature.id} (${page.kindOf(feature)})`,
        onclick: () => page.select(current ? null : feature.id),
      }, icon(page.kindOf(feature)), h("span.name", format.title(feature)), standing(feature)),
    ];
  });
  return [h("h2", "Features", h("span.muted", features.length)), h("div.scrolls", rows)];
}
