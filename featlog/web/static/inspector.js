// The details of the part, or of the selected feature.

import { change, fields } from "./dimensions.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { standing } from "./tree.js";
import { bodyColour, boxOf, facesOf } from "./viewport.js";
import { awaited, badge, facts, icon, notice, section } from "./widgets.js";

// With more than this, the overview leaves each feature's dimensions to the feature.
const MOST_FIELDS = 300;

export function featureLink(page, id) {
  const feature = page.featureCalled(id);
  if (!feature) return h("span.chip", id);
  return h("button.chip", { type: "button", onclick: () => page.select(id) }, icon(page.kindOf(feature)), format.title(feature));
}

const links = (page, ids) => ids.length > 0 && h("div.chips", ids.map((id) => featureLink(page, id)));

function troubles(page) {
  const broken = page.part.features.filter(format.isBroken);
  const orphans = broken.some((feature) => feature.status === "orphaned");
  return broken.length > 0 && notice("bad",
    h("p", `The solid lacks ${format.count(broken.length, "broken feature")}.`),
    links(page, broken.map((feature) => feature.id)),
    orphans && !page.draft && h("button", { onclick: () => page.edit() }, "Reattach"));
}

function extent(page) {
  const bodies = page.replies.want("solid", page.query).data?.bodies;
  if (!bodies?.length) return null;
  const { min, max } = boxOf([...facesOf(bodies), ...bodies.flatMap((body) => body.edges)]);
  // It is measured on the mesh, so it is not given to the last digit.
  return `${max.sub(min).toArray().map((side) => format.number(side, 3)).join(" × ")} mm`;
}

function bodyList(page) {
  const shown = page.replies.want("solid", page.query).data?.bodies.map((each) => each.body) ?? [];
  return page.part.bodies.map((body, index) =>
    h("label.check", { title: !shown.includes(body.id) && "It is empty, or another body took it in." },
      h("input", {
        type: "checkbox",
        style: `accent-color: ${bodyColour(index)}`,
        checked: shown.includes(body.id) && !page.hidden.has(`body ${body.id}`),
        disabled: !shown.includes(body.id),
        onchange: () => page.toggle(`body ${body.id}`),
      }),
      h("span.name", format.title(body)),
      h("span.muted", format.volume(body.volume))));
}

function overview(page) {
  const { total, bodies, features, values, metadata, answers } = page.part;
  const owners = values.length > MOST_FIELDS ? bodies : [...features, ...bodies];
  const groups = owners.map((owner) => [owner, fields(page, owner.id)]).filter(([, rows]) => rows.length);
  const parameters = fields(page, null);
  return [
    troubles(page),
    section("Part", facts([
      ["Volume", total.volume > 0 ? format.volume(total.volume) : "no solid"],
      ["Surface", total.volume > 0 && `${format.number(total.area)} mm²`],
      ["Centroid", total.volume > 0 && format.point(total.centroid)],
      ["Size", extent(page) ?? (total.volume > 0 && "…")],
      ...Object.entries(metadata),
    ])),
    h("div",
      bodies.length > 1 && section("Bodies", bodyList(page)),
      answers.length > 0 && section("Answered in this revision", facts(answers.map((each) =>
        [`${each.feature}.${each.slot}`, `${each.chosen.length ? "reattached" : "dropped"} by ${each.by}`])))),
    parameters.length > 0 && section("Parameters", parameters),
    groups.length > 0 && section("Dimensions", groups.map(([owner, rows]) =>
      h("div.group", owner.kind ? featureLink(page, owner.id) : h("span.chip", icon("body"), format.title(owner)), rows))),
    values.length > MOST_FIELDS && h("p.muted", "Select a feature to see its dimensions."),
  ];
}

function effect({ change, made, trimmed, removed }) {
  const faces = [[made, "made"], [trimmed, "trimmed"], [removed, "removed"]]
    .filter(([labels]) => labels.length)
    .map(([labels, verb]) => `${labels.length} ${verb}`);
  return section("Effect", facts([
    ["Volume", `${format.signed(change.volume)} mm³`],
    ["Surface", `${format.signed(change.area)} mm²`],
    ["Faces", faces.join(", ")],
  ]));
}

function references(page, feature) {
  const key = `references ${feature.id}`;
  if (page.explained !== key) {
    return h("button", { onclick: () => page.set({ explained: key }) }, "Explain its references");
  }
  const reply = page.replies.want("references", { ...page.query, feature: feature.id });
  return section("References", awaited(reply, (found) =>
    found.length ? found.map((each) => h("div.item",
      h("div.line", h("span.name", each.slot), badge(each.sure ? "matched" : "not sure")),
      h("code", each.text),
      h("p.muted", format.sentence(each.reason), each.sure && each.matches.length > 0 && `: ${each.matches.join("; ")}`)))
      : h("p.muted", "It has none.")));
}

function suppression(page, feature) {
  const was = page.stored.features.find((each) => each.id === feature.id).status === "suppressed";
  const now = page.draft?.suppressed.get(feature.id) ?? was;
  const flip = ({ suppressed }) => (now === was ? suppressed.set(feature.id, !was) : suppressed.delete(feature.id));
  return h("button", { disabled: page.draft?.committing, onclick: () => change(page, flip) }, now ? "Restore" : "Suppress");
}

function details(page, feature) {
  const reply = page.replies.want("feature", { ...page.query, feature: feature.id });
  const own = fields(page, feature.id);
  // The dimensions that shape a feature are mostly in its sketches.
  const stored = page.replies.want("feature", { ...page.storedQuery, feature: feature.id }).data;
  const sketches = (stored?.uses ?? [])
    .filter((id) => page.featureCalled(id)?.kind === "sketch")
    .map((id) => [id, fields(page, id)])
    .filter(([, rows]) => rows.length);
  return [
    h("div.heading",
      icon(page.kindOf(feature)),
      h("div", h("h2", format.title(feature)), h("span.muted", page.kindOf(feature), format.title(feature) !== feature.id && ` · ${feature.id}`)),
      suppression(page, feature)),
    h("div",
      h("div.chips", standing(feature)),
      feature.message && notice(format.isBroken(feature) ? "bad" : "warn",
        h("p", format.sentence(feature.message)),
        feature.status === "orphaned" && !page.draft && h("button", { onclick: () => page.edit() }, "Reattach")),
      feature.form === "geometry" && notice("info", "It is held as geometry, so it has no dimensions to change."),
      feature.losses.map((loss) => notice("warn", format.sentence(loss)))),
    h("div", own.length + sketches.length > 0 && section("Dimensions",
      own,
      sketches.map(([id, rows]) => h("div.group", featureLink(page, id), rows)))),
    h("div", awaited(reply, ({ snapshot, uses, dependents }) => [
      snapshot && effect(snapshot),
      uses.length > 0 && section("Needs", links(page, uses)),
      dependents.length > 0 && section("Needed by", links(page, dependents)),
    ])),
    references(page, feature),
  ];
}

export const inspector = (page) => (page.selected ? details(page, page.selected) : overview(page));
