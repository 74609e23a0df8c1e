// The part page.

import { comparison } from "./compare.js";
import { byId, fill, h } from "./dom.js";
import { commitForm } from "./draft.js";
import * as format from "./format.js";
import { graph } from "./graph.js";
import { inspector } from "./inspector.js";
import { mediation } from "./mediation.js";
import { pickedCard } from "./picked.js";
import { provenance } from "./provenance.js";
import { Stage } from "./stage.js";
import { Page } from "./state.js";
import { tree } from "./tree.js";
import { badge, header, notice } from "./widgets.js";

const TABS = new Map([
  ["", ["Details", inspector]],
  ["compare", ["Compare", comparison]],
  ["provenance", ["Provenance", provenance]],
]);

const page = new Page(render);
const stage = new Stage(page);
let [scheduled, scrolledTo] = [null, null];

function render({ panels = true } = {}) {
  // Removing a field that has the focus fires its handlers, which ask for another rendering.
  if (!scheduled) {
    queueMicrotask(() => {
      const work = scheduled;
      scheduled = null;
      work();
    });
  }
  if (panels) scheduled = draw;
  else scheduled ??= () => stage.draw();
}

function panel() {
  const tab = TABS.has(page.tab) ? page.tab : "";
  const asking = !tab && page.question;
  const key = [tab, asking?.key, !tab && page.feature].join();
  return [
    h("div.tabs", { role: "tablist" }, [...TABS].map(([id, [name]]) =>
      h("button", { role: "tab", "aria-selected": id === tab, onclick: () => page.set({ tab: id, picked: null }) }, name))),
    h("div.scrolls", { "data-key": key, role: "tabpanel" }, asking ? mediation(page) : TABS.get(tab)[1](page)),
    h("div", page.picked && pickedCard(page)),
    page.draft && commitForm(page),
  ];
}

function draw() {
  if (page.error) {
    fill(byId("header"), header(page.about));
    byId("main").hidden = true;
    byId("failure").hidden = false;
    return fill(byId("failure"), notice("bad", format.sentence(page.error)), h("a", { href: "/" }, "All parts"));
  }
  if (!page.stored) return;
  const { stored, log } = page;
  [byId("main").hidden, byId("failure").hidden] = [false, true];
  document.title = `${stored.part} · featlog`;
  fill(byId("header"), header(page.about,
    h("span.muted", "/"),
    h("h1", stored.part),
    h("span.muted", `revision ${stored.revision}`),
    page.branch ? badge(page.branch, "info") : badge("an earlier revision", "warn"),
    log.releases.filter((each) => each.revision === stored.revision).map((each) => badge(each.name, "good"))));
  fill(byId("tree"), tree(page));
  fill(byId("graph"), graph(page));
  fill(byId("panel"), panel());
  stage.draw();
  const place = [stored.revision, page.feature, page.tab].join();
  if (place !== scrolledTo) {
    scrolledTo = place;
    for (const row of document.querySelectorAll("[aria-current=true]")) row.scrollIntoView({ block: "nearest" });
  }
}

const KEYS = {
  ArrowUp: () => page.step(-1),
  ArrowLeft: () => page.step(-1),
  ArrowDown: () => page.step(1),
  ArrowRight: () => page.step(1),
  Escape: () => (page.picked ? page.set({ picked: null }) : page.select(null)),
  f: () => stage.viewport?.fit(),
};

addEventListener("keydown", (event) => {
  const typing = event.target.matches("input, select, textarea");
  if (page.stored && !typing && !event.altKey && !event.ctrlKey && !event.metaKey && KEYS[event.key]) {
    event.preventDefault();
    KEYS[event.key]();
  }
});
addEventListener("popstate", () => page.load());
addEventListener("beforeunload", (event) => page.draft?.hasChanges && event.preventDefault());
page.load();
