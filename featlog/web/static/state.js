// What the part page shows, and everything that can be done to it.

import { Replies, address, get, post } from "./api.js";

// Kept in the address, so that any view can be linked to and Back works.
const LINKED = ["name", "at", "feature", "tab", "since"];

export class Page {
  about = null;
  log = null;
  // The stored revision, and the changes to it that are not stored yet.
  stored = null;
  draft = null;
  error = null;
  picked = null;
  // The addresses of the fields that have the pointer and the focus.
  pointed = null;
  focused = null;
  // The candidate under the pointer, and the feature whose references are explained.
  lit = null;
  explained = null;
  showChanges = false;
  revisionsShown = null;
  // Whether a selected feature is shown on the finished part, or with the later ones left out.
  finished = false;
  hiddenEdges = false;
  // The plane that cuts the view, as `{axis, at}`.
  section = null;
  // The bodies, and the kinds of material, that are switched off.
  hidden = new Set();
  #loads = 0;

  constructor(render) {
    this.render = render;
    this.replies = new Replies(render);
  }

  /** The part as it is shown: with the draft's changes, once they have regenerated. */
  get part() {
    return this.draft?.preview?.part ?? this.stored;
  }

  get storedQuery() {
    return { part: `${this.stored.part}@${this.stored.revision}` };
  }

  get query() {
    return this.draft?.preview ? { preview: this.draft.preview.id } : this.storedQuery;
  }

  get selected() {
    return this.featureCalled(this.feature);
  }

  get revision() {
    return this.log.revisions.find((each) => each.revision === this.stored.revision);
  }

  /** The branch that an edit would go to; null if this revision is the head of none. */
  get branch() {
    const heads = new Map(Object.entries(this.log.branches));
    const names = [this.at || "main", this.stored.branch, ...heads.keys()];
    return names.find((name) => heads.get(name) === this.stored.revision) ?? null;
  }

  /** The revision that this one is compared with. */
  get other() {
    const others = this.log.revisions.map((each) => each.revision).filter((n) => n !== this.stored.revision);
    if (others.includes(Number(this.since))) return Number(this.since);
    return this.revision.parents[0] ?? others.at(-1) ?? null;
  }

  get question() {
    const { draft } = this;
    if (!draft?.preview || draft.busy) return null;
    const open = draft.preview.part.questions.filter((each) => !draft.skipped.includes(each.key));
    // A feature that was an orphan already is asked about only when that is the whole edit.
    const { broken } = draft.preview;
    return open.find((each) => !draft.hasChanges || broken.includes(each.question.feature)) ?? null;
  }

  featureCalled(id) {
    return this.part.features.find((each) => each.id === id) ?? null;
  }

  /** What an engineer calls a feature's kind. */
  kindOf({ id, kind }) {
    return this.part.cuts.includes(id) && kind !== "hole" ? `${kind} cut` : kind;
  }

  set(changes) {
    Object.assign(this, changes);
    if (LINKED.some((key) => key in changes)) history.replaceState(null, "", this.#address());
    this.render();
  }

  /** For what alters only the 3-D view. */
  look(changes) {
    Object.assign(this, changes);
    this.render({ panels: false });
  }

  #address(changes = {}) {
    return address("/part", { ...Object.fromEntries(LINKED.map((key) => [key, this[key]])), ...changes });
  }

  /** Shows what the address bar names. */
  async load() {
    const [query, turn] = [new URLSearchParams(location.search), ++this.#loads];
    const place = Object.fromEntries(LINKED.map((key) => [key, query.get(key) ?? ""]));
    const part = place.at ? `${place.name}@${place.at}` : place.name;
    let loaded;
    try {
      const about = this.about ?? (await get("archive"));
      const stored = await get("part", { part });
      loaded = { about, stored, log: await get("log", { part }), error: null };
    } catch (error) {
      loaded = { error: error.message };
    }
    if (turn !== this.#loads) return;
    this.replies.forget("exchanges");
    this.set({ ...place, ...loaded, draft: null, picked: null });
  }

  async open(at, since = "") {
    if (this.draft?.hasChanges && !confirm("Discard the changes that are not committed?")) return;
    history.pushState(null, "", this.#address({ at, since }));
    await this.load();
  }

  select(feature) {
    const tab = this.tab === "provenance" ? this.tab : "";
    this.set({ feature: feature ?? "", tab, picked: null, pointed: null, focused: null });
  }

  /** The finished part comes after the last feature. */
  step(by) {
    const { features } = this.part;
    const now = this.selected ? features.indexOf(this.selected) : features.length;
    this.select(features[Math.min(Math.max(now + by, 0), features.length)]?.id);
  }

  toggle(key) {
    if (!this.hidden.delete(key)) this.hidden.add(key);
    this.set({ picked: null });
  }

  /** Changes the draft, and previews it. Answers hold only for the changes they were given for. */
  edit(change = () => {}) {
    const draft = (this.draft ??= { values: new Map(), suppressed: new Map(), message: "", branch: "" });
    change(draft);
    const hasChanges = draft.values.size + draft.suppressed.size > 0;
    return this.answer([], { skipped: [], hasChanges });
  }

  discard() {
    this.set({ draft: null, picked: null });
  }

  #request() {
    const { values, suppressed, answers } = this.draft;
    const switched = (state) => [...suppressed].filter(([, on]) => on === state).map(([id]) => id);
    return {
      part: this.stored.part,
      revision: this.stored.revision,
      values: Object.fromEntries(values),
      suppress: switched(true),
      restore: switched(false),
      answers,
    };
  }

  async answer(answers, more = {}) {
    const { draft } = this;
    Object.assign(draft, more, { answers, chosen: [], error: null, stale: true });
    if (draft.busy) return this.render();
    draft.busy = "Regenerating";
    this.set({ picked: null, tab: "" });
    // Changes made meanwhile are previewed together, when this one is back.
    while (draft.stale && this.draft === draft) {
      draft.stale = false;
      const reply = await post("previews", this.#request()).catch((error) => error);
      const failed = reply instanceof Error;
      Object.assign(draft, { preview: failed ? null : reply, error: failed ? reply.message : null });
    }
    draft.busy = null;
    this.render();
  }

  /** Answers the open question with candidates' numbers, names or picks. */
  reply(chosen) {
    return this.answer([...this.draft.answers, { key: this.question.key, chosen }]);
  }

  async commit() {
    const { draft } = this;
    const branch = this.branch ?? draft.branch.trim();
    Object.assign(draft, { busy: "Committing", committing: true, error: null });
    this.render();
    try {
      await post("revisions", {
        ...this.#request(),
        branch,
        start_branch: !this.branch,
        message: draft.message,
        keep_orphans: draft.preview.broken.length > 0,
      });
      draft.hasChanges = false;
      await this.open(branch === "main" ? "" : branch);
    } catch (error) {
      // If the branch has moved, the form now offers to start another.
      this.log = await get("log", this.storedQuery).catch(() => this.log);
      Object.assign(draft, { busy: null, committing: false, error: error.message });
      this.render();
    }
  }
}
