// The revision graph, newest first.

import { h } from "./dom.js";
import * as format from "./format.js";
import { badge } from "./widgets.js";

const [ROW, LANE, PAGE] = [42, 13, 200];
const COLOURS = ["#2f81f7", "#b659d6", "#24a06b", "#e08a1e", "#1aa3b8", "#d9577f"];
const x = (lane) => 14 + LANE * lane;

/** For each revision: its lane, and the lines in its row as `[from lane, from y, to lane, to y]`. */
export function layout(revisions, trunk) {
  // By lane: the revision that its line is heading for. The first is kept for the trunk.
  const lanes = [-1];
  const free = () => (lanes.indexOf(null, 1) > 0 ? lanes.indexOf(null, 1) : lanes.length);
  return revisions.map(({ revision, parents }) => {
    const lane = revision === trunk ? 0 : lanes.includes(revision) ? lanes.indexOf(revision) : free();
    const lines = [];
    lanes.forEach((next, index) => {
      if (next === revision) lines.push([index, 0, lane, 0.5]);
      else if (next > 0) lines.push([index, 0, index, 1]);
      if (next === revision) lanes[index] = null;
    });
    parents.forEach((parent, index) => {
      const to = index === 0 ? lane : lanes.includes(parent) ? lanes.indexOf(parent) : free();
      lanes[to] = parent;
      lines.push([lane, 0.5, to, 1]);
    });
    return { lane, lines };
  });
}

function drawing({ lane, lines }, width, current) {
  const colour = (index) => COLOURS[index % COLOURS.length];
  return h("svg", { width, height: ROW, "aria-hidden": true },
    lines.map(([a, top, b, bottom]) => {
      const [y0, y1, middle] = [top * ROW, bottom * ROW, ((top + bottom) * ROW) / 2];
      const d = `M${x(a)} ${y0}C${x(a)} ${middle} ${x(b)} ${middle} ${x(b)} ${y1}`;
      return h("path", { d, stroke: colour(top ? b : a) });
    }),
    h("circle", { cx: x(lane), cy: ROW / 2, r: current ? 5 : 3.5, stroke: colour(lane), fill: colour(lane), class: current && "current" }));
}

export const described = (revision) =>
  revision.message || revision.summary.replaceAll(" -> ", " → ") || revision.action;

export function graph(page) {
  const { revisions, branches, releases } = page.log;
  const most = Math.max(page.revisionsShown ?? PAGE, revisions.length - page.stored.revision + 20);
  const shown = revisions.slice(-most).reverse();
  const rows = layout(shown, branches.main);
  const width = x(Math.max(...rows.flatMap((row) => [row.lane, ...row.lines.map((line) => line[2])]))) + 10;
  const heads = Object.entries(branches);
  return [
    h("h2", "Revisions", h("span.muted", revisions.length)),
    h("div.scrolls",
      shown.map((each, index) => {
        const current = each.revision === page.stored.revision;
        const names = heads.filter(([, head]) => head === each.revision).map(([name]) => name);
        const at = names.includes("main") ? "" : (names[0] ?? each.revision);
        return h("button.revision", {
          "aria-current": current,
          "data-revision": each.revision,
          class: page.tab === "compare" && each.revision === page.other && "other",
          title: `${described(each)}\nShift-click to compare`,
          onclick: (event) =>
            event.shiftKey ? page.set({ tab: "compare", since: each.revision }) : page.open(at),
        },
          drawing(rows[index], width, current),
          h("div",
            h("div.line",
              h("span.name", described(each)),
              names.map((name) => badge(name, "info")),
              releases.filter((r) => r.revision === each.revision).map((r) => badge(r.name, "good"))),
            h("div.name.muted", `${each.revision} · ${each.author} · ${format.moment(each.time)}`)));
      }),
      shown.length < revisions.length &&
        h("button.more", { onclick: () => page.set({ revisionsShown: most + PAGE }) }, "Show older")),
  ];
}
