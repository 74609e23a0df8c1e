// The fields in which dimensions are changed.

import { h } from "./dom.js";
import * as format from "./format.js";

const text = (value) => value.expression ?? String(Number(value.number?.toPrecision(10) ?? ""));

/** Alters the draft, or drops it if no change would be left. */
export function change(page, alter) {
  const draft = page.draft ?? { values: new Map(), suppressed: new Map() };
  const trial = { values: new Map(draft.values), suppressed: new Map(draft.suppressed) };
  alter(trial);
  if (trial.values.size + trial.suppressed.size) page.edit(alter);
  else page.discard();
}

function field(page, value, stored, blame) {
  const { address, owner } = value;
  const typed = page.draft?.values.get(address);
  const original = text(stored ?? value);
  const name = owner ? address.slice(address.indexOf(".") + 1) : address;
  const by = blame && `Set in revision ${blame.revision} by ${blame.author}`;
  return h("label.field", { "data-key": address, class: typed !== undefined && "changed" },
    h("span.name", { title: [address, by].filter(Boolean).join("\n") }, name),
    h("input", {
      value: typed ?? (value.driving ? original : text(value)),
      "aria-label": address,
      class: value.expression && "formula",
      title: value.driving ? value.expression : "This dimension only measures.",
      disabled: !value.driving || page.draft?.committing,
      spellcheck: "false",
      autocomplete: "off",
      onchange: ({ target }) => {
        const given = target.value.trim();
        target.value = given || original;
        change(page, ({ values }) =>
          given && given !== original ? values.set(address, given) : values.delete(address));
      },
    }),
    h("span.unit", format.unit(value.unit)),
    value.expression && h("span.result", `= ${format.number(value.number)}`));
}

/** Fields for the values of `owner`: a feature's or a body's id, or null for the parameters. */
export function fields(page, owner) {
  const blames = page.replies.want("blame", page.storedQuery).data?.values ?? [];
  const find = (items, key, address) => items.find((each) => each[key] === address);
  const stored = page.stored.values.filter((value) => value.owner === owner);
  const blamed = blames.filter((each) => each.feature === owner);
  return page.part.values
    .filter((value) => value.owner === owner)
    .map((value) =>
      field(page, value, find(stored, "address", value.address), find(blamed, "subject", value.address)));
}
