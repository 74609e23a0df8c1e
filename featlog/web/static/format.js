// Numbers, units and times as an engineer writes them.

/** With a thin space between thousands, which no locale mistakes for a decimal mark. */
export function number(value, digits = 6) {
  if (value == null) return "?";
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(1);
  const whole = Math.abs(value) >= 10 ** digits;
  const rounded = whole ? Math.round(value) : Number(value.toPrecision(digits));
  const [units, fraction] = String(Math.abs(rounded)).split(".");
  const grouped = units.length > 4 ? units.replace(/\B(?=(\d{3})+$)/g, "\u202f") : units;
  return (rounded < 0 ? "−" : "") + grouped + (fraction ? `.${fraction}` : "");
}

export const fixed = (value, places = 2) => number(Number(value.toFixed(places)), 12);
export const signed = (value) => (value > 0 ? "+" : "") + number(value);
export const volume = (value) => `${number(value)} mm³`;
export const point = (values) => values.map((value) => fixed(value)).join(", ");
export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
export const unit = (name) => ({ mm: "mm", deg: "°", count: "×" })[name] ?? "";

export const moment = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function size(bytes) {
  if (bytes < 1e3) return count(bytes, "byte");
  return bytes < 1e6 ? `${number(bytes / 1e3, 3)} kB` : `${number(bytes / 1e6, 3)} MB`;
}

export const title = (item) => item.label || item.id;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** The feature that made the face with this label. */
export const maker = (label) => label.split(".")[0];
export const isBroken = (feature) => ["orphaned", "failed"].includes(feature.status);
