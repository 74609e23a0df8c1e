// The list of parts.

import { address, get } from "./api.js";
import { byId, fill, h } from "./dom.js";
import * as format from "./format.js";
import { header, icon, notice } from "./widgets.js";

const EXAMPLES = ["kind:fillet", "source:freecad", "form:geometry", "status:orphaned", "length=5..10"];
const search = byId("search");
let listed = { parts: [], next: null };
let asked = 0;

// Each thumbnail may take a regeneration, so they are fetched one at a time, and only when in view.
const inView = new Set();
let loading = false;
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) inView[isIntersecting ? "add" : "delete"](target);
  nextThumbnail();
});

function nextThumbnail() {
  const frame = [...document.querySelectorAll(".thumbnail")].find((each) => inView.has(each));
  if (loading || !frame) return;
  loading = true;
  watcher.unobserve(frame);
  inView.delete(frame);
  const image = h("img", { alt: "", src: address("/api/thumbnail", { part: frame.dataset.part }) });
  image.onload = image.onerror = (event) => {
    if (event.type === "load") frame.replaceChildren(image);
    loading = false;
    nextThumbnail();
  };
}

function card(part) {
  const frame = h("div.thumbnail", { "data-part": `${part.part}@${part.revision}` }, icon("body"));
  watcher.observe(frame);
  const solid = part.volume ? format.volume(part.volume) : "no solid";
  return h("a.card", { href: address("/part", { name: part.part }) },
    frame,
    h("strong", { title: part.part }, part.part),
    h("span", `${format.count(part.features, "feature")} · ${solid}`),
    h("span", `revision ${part.revision} · ${format.moment(part.time)}`));
}

async function load(more = false) {
  const [turn, q] = [++asked, search.value.trim()];
  history.replaceState(null, "", address("/", { q }));
  const page = await get("parts", { q, after: more ? listed.next : "", limit: 60 }).catch((e) => e);
  if (turn !== asked) return;
  if (page instanceof Error) return byId("found").replaceChildren(notice("bad", page.message));
  const cards = more ? document.querySelector(".cards") : h("div.cards");
  cards.append(...page.parts.map(card));
  listed = { parts: [...(more ? listed.parts : []), ...page.parts], next: page.next };
  const total = format.count(listed.parts.length, "part");
  const none = q ? "No part meets every word." : "This archive has no parts yet.";
  byId("found").replaceChildren(
    h("p.muted", { role: "status" }, page.next ? `The first ${total}` : listed.parts.length ? total : none),
    cards,
    page.next ? h("button", { onclick: () => load(true) }, "Show more") : "");
}

function addWord(word) {
  search.value = `${search.value} ${word}`.trim();
  search.focus();
  load();
}

let timer;
search.value = new URLSearchParams(location.search).get("q") ?? "";
search.oninput = () => {
  clearTimeout(timer);
  timer = setTimeout(load, 200);
};
fill(byId("hints"), "By name, by metadata as in ", h("code", "material:steel"), ", or by ",
  EXAMPLES.map((word) => h("button.chip", { onclick: () => addWord(word) }, word)));
fill(byId("header"), header(null));
get("archive").then((about) => fill(byId("header"), header(about)));
load();
