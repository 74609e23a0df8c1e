// Small pieces that several panels share.

import { h } from "./dom.js";

const CUBE = "M8 1.5l5.5 3v7L8 14.5l-5.5-3v-7zM2.5 4.5L8 7.5l5.5-3M8 7.5v7";
const ICONS = {
  sketch: "M2.5 13.5l1-3.5 7.5-7.5 2.5 2.5L6 12.5zM9.5 4L12 6.5",
  datum: "M1.5 12l4-8h9l-4 8z",
  extrude: "M2 11l6-2.5 6 2.5-6 3zM8 11V2M5.5 4.5L8 2l2.5 2.5",
  "extrude cut": "M1.5 7.5h3.5v4h6v-4h3.5V14h-13zM8 1.5v7M5.8 6.3L8 8.5l2.2-2.2",
  revolve: "M8 1.5v13M11 5.5c5 2 3 5.5-3 5.5S0 7.5 5 5.5M3 4.5l2 1-1 2",
  hole: "M2.5 2.5h11v11h-11zM5.5 8a2.5 2.5 0 105 0 2.5 2.5 0 10-5 0",
  fillet: "M2.5 13.5v-4a7 7 0 017-7h4v11z",
  chamfer: "M2.5 13.5V8L8 2.5h5.5v11z",
  shell: "M2.5 3h2.5v7.5h6V3h2.5v10h-11z",
  draft: "M2 13L5 3h6l3 10z",
  pattern: "M2.5 2.5h4v4h-4zM9.5 2.5h4v4h-4zM2.5 9.5h4v4h-4zM9.5 9.5h4v4h-4z",
  loft: "M5 3h6M2 13h12M5 3c0 5-3 5-3 10M11 3c0 5 3 5 3 10",
  sweep: "M2 13.5C2 6 6 2.5 13.5 2.5v4C9 6.5 6 9 6 13.5z",
  helix: "M4 2.5l8 2-8 2.5 8 2-8 2.5 8 2",
  boolean: "M2 2h8v8H2zM6 6h8v8H6z",
  geometry: "M8 1.5l6 4.5-2.5 7.5h-7L2 6zM2 6l9.5 7.5L8 1.5",
  cylinder: "M3 4c0-3 10-3 10 0s-10 3-10 0v8c0 3 10 3 10 0V4",
  cone: "M2.5 12L8 2l5.5 10c0 3-11 3-11 0",
  sphere: "M2 8a6 6 0 1012 0A6 6 0 102 8c2 3 10 3 12 0",
  first: "M4 3v10M12 3.5L6.5 8l5.5 4.5z",
  back: "M10 3.5L5.5 8l4.5 4.5",
  forward: "M6 3.5L10.5 8 6 12.5",
  last: "M12 3v10M4 3.5L9.5 8 4 12.5z",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  close: "M4 4l8 8M12 4l-8 8",
};

export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": true }, h("path", { d: ICONS[name] ?? ICONS[name.split(" ")[0]] ?? CUBE }));

export const iconButton = (name, label, onclick, more = {}) =>
  h("button.quiet", { title: label, "aria-label": label, onclick, ...more }, icon(name));

const TONES = {
  verified: "good", matched: "good",
  orphaned: "bad", failed: "bad", mismatch: "bad", "not sure": "bad",
  marginal: "warn", rewritten: "warn", stale: "warn", unverified: "warn", geometry: "info",
};

export const badge = (text, tone = TONES[text], count = "") =>
  h("span.badge", { class: tone }, `${count} ${text}`.trim());

export const notice = (tone, ...children) =>
  h("div.notice", { class: tone, role: tone === "bad" && "alert" }, children);

export const waiting = (text) => h("p.waiting", h("span.spinner"), text);

/** A reply from `Replies.want`: its data drawn by `draw`, its error, or that it is on its way. */
export function awaited(reply, draw, text = "Loading") {
  if (reply.error) return notice("bad", reply.error);
  return reply.data ? draw(reply.data) : waiting(text);
}

/** Rows of `[name, value]`; those with no value are left out. */
export const facts = (rows) =>
  h("dl.facts", rows.filter((row) => row?.[1]).map(([name, value]) => [h("dt", name), h("dd", value)]));

export const section = (heading, ...children) => h("section", h("h3", heading), children);

/** One of several `[value, label]`. */
export const choice = (options, current, choose) =>
  h("div.choice", options.map(([value, label]) =>
    h("button", { "aria-pressed": value === current, onclick: () => choose(value) }, label)));

export const header = (about, ...children) => [
  h("a.brand", { href: "/" }, h("img", { src: "/static/icon.svg", alt: "" }), "featlog"),
  h("div.crumbs", about && h("a.muted", { href: "/" }, about.archive), children),
  about?.read_only && badge("read-only", "warn"),
  h("a.muted", { href: "/docs" }, "API"),
];
