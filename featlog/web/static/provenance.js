// Every import, export and repair of the part, feature by feature.

import { h } from "./dom.js";
import * as format from "./format.js";
import { featureLink } from "./inspector.js";
import { awaited, badge, facts, notice } from "./widgets.js";

const VERBS = { import: "Imported from", export: "Exported to", repair: "Repaired by" };

function deviation(check) {
  const parts = [
    ["volume", check.volume_error, "mm³"],
    ["area", check.area_error, "mm²"],
    ["distance", check.distance, "mm"],
  ];
  // Less than this is the rounding of doubles.
  const told = parts.filter(([, value]) => Math.abs(value) >= 1e-9);
  if (!told.length) return check.ok && "No deviation";
  return `Off by ${told.map(([name, value, unit]) => `${format.number(Math.abs(value), 2)} ${unit} in ${name}`).join(", ")}`;
}

function attempt({ rewrite, outcome, message, lost, check }) {
  return h("div.attempt",
    h("div.line", h("span.name", { title: rewrite }, format.sentence(rewrite || "as is")), badge(outcome)),
    check && h("p.muted", deviation(check)),
    (message || check?.message) && h("p.muted", format.sentence(message || check.message)),
    lost && h("p.lost", `Lost: ${lost}`));
}

/** A feature's rungs of the rewrite ladder, in the order they were tried. */
function ladder(page, id, tried) {
  return h("div.ladder", { "aria-current": id === page.feature }, h("div", featureLink(page, id)), h("div", tried.map(attempt)));
}

const file = ({ name, size, digest, kept }) =>
  h("div", name, h("div.muted", { title: `SHA-256 ${digest}` },
    `${format.size(size)} · ${digest.slice(0, 12)}`, kept && " · kept"));

const brief = (value) => (typeof value === "string" ? value : JSON.stringify(value));

function exchange(page, { author, time, event }, open) {
  const features = Map.groupBy(event.attempts, (each) => each.feature);
  const endings = Map.groupBy(features.values(), (tried) => tried.at(-1).outcome);
  const counts = Object.entries(event.report.counts ?? {}).map(([word, n]) => `${n} ${word}`);
  return h("details.exchange", { open },
    h("summary", `${VERBS[event.direction]} ${event.system} ${event.system_version}`),
    facts([
      ["Revision", String(event.revision)],
      ["By", `${author}, ${format.moment(time)}`],
      ["Read", event.inputs.length > 0 && event.inputs.map(file)],
      ["Wrote", event.outputs.length > 0 && event.outputs.map(file)],
      ["With", event.featlog_version && `featlog ${event.featlog_version}`],
      ["Faces", counts.join(", ")],
      ["Features", endings.size > 0 && h("div.chips", [...endings].map(([outcome, found]) => badge(outcome, undefined, found.length)))],
    ]),
    Object.keys(event.configuration).length > 0 && h("details", h("summary", "Configuration"),
      facts(Object.entries(event.configuration).map(([key, value]) => [key, brief(value)]))),
    event.notes.map((note) => notice("info", format.sentence(note))),
    [...features].map(([id, tried]) => ladder(page, id, tried)));
}

export function provenance(page) {
  return awaited(page.replies.want("exchanges", page.storedQuery), (found) =>
    found.length
      ? found.map((each, index) => exchange(page, each, index === found.length - 1)).reverse()
      : h("p.muted", "This part was made here, and has not been exported."));
}
