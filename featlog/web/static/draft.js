// The changes that are not stored yet, and the form that commits them.

import { changeRow } from "./compare.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { featureLink } from "./inspector.js";
import { notice, waiting } from "./widgets.js";

const TOPICS = ["value", "attribute", "status", "volume"];

function outcome(page) {
  const { preview, answers, hasChanges, skipped } = page.draft;
  const rows = preview.changes.filter((each) => TOPICS.includes(each.topic));
  return [
    h("div.changes", rows.map(changeRow)),
    answers.length + skipped.length > 0 && h("p.line",
      h("span.name.muted", `${format.count(answers.length, "question")} answered`),
      h("button", { type: "button", onclick: () => page.answer([], { skipped: [] }) }, "Ask again")),
    !hasChanges && !answers.length && !page.question && !skipped.length &&
      notice("info", "No choice of face or edge can mend these features: they need one that is missing or broken."),
    preview.broken.length > 0 && !page.question && notice("bad",
      h("p", `This breaks ${format.count(preview.broken.length, "feature")}, which the solid would lack.`),
      h("div.chips", preview.broken.map((id) => featureLink(page, id)))),
  ];
}

export function commitForm(page) {
  const { draft } = page;
  const { preview } = draft;
  const ready = preview?.changes.length > 0 && !draft.busy && !page.question;
  const breaks = ready && preview.broken.length > 0;
  const writable = !page.about.read_only;
  const typed = (name, label, required) => h("input", {
    "aria-label": label,
    placeholder: label,
    required,
    value: draft[name],
    "data-key": name,
    oninput: ({ target }) => (draft[name] = target.value),
  });
  const onsubmit = (event) => {
    event.preventDefault();
    if (ready && writable && (!breaks || confirm("Store this revision with its broken features?"))) page.commit();
  };
  return h("form.draft", { onsubmit, "aria-label": "Preview" },
    h("h3", "Preview, not stored"),
    h("div.outcome",
      draft.error && notice("bad", format.sentence(draft.error)),
      draft.busy ? waiting(draft.busy) : preview && outcome(page)),
    h("div.inputs", writable
      ? [typed("message", "Why?"), !page.branch && typed("branch", "A name for the new branch", true)]
      : h("p.muted", "This server is read-only, so the change cannot be committed.")),
    h("div.buttons",
      h("button", { type: "button", disabled: draft.committing, onclick: () => page.discard() }, "Discard"),
      writable && h("button", { type: "submit", class: breaks ? "danger" : "primary", disabled: !ready },
        breaks ? "Commit with broken features" : `Commit to ${page.branch ?? "a new branch"}`)));
}
