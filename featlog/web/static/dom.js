// Builds and updates elements. Text only ever becomes a text node, never markup.

const SVG = new Set(["svg", "path", "circle", "line", "text", "g"]);

const nodes = (children) =>
  children
    .flat(Infinity)
    .filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));

/** `h("button.primary", {onclick}, "Commit")`. Children that are false or empty are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  element.handlers = [];
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("on")) {
      element[name] = value;
      element.handlers.push(name);
    } else if (name === "class") {
      if (value) classes.push(value);
    } else if (name === "style") {
      element.style.cssText = value;
    } else if (name.startsWith("aria-") || (value != null && value !== false)) {
      element.setAttribute(name, value);
    }
  }
  if (classes.length) element.setAttribute("class", classes.join(" "));
  element.append(...nodes(children));
  return element;
}

// The user can change these, after which the attribute no longer governs them.
const LIVE = new Set(["value", "checked", "selected"]);

function morph(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.dataset?.key !== fresh.dataset?.key) {
    old.replaceWith(fresh);
  } else if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else {
    for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
      const value = fresh.getAttribute(name);
      if (value === old.getAttribute(name) || name === "open") continue;
      if (name === "style") old.style.cssText = fresh.style.cssText;
      else if (value === null) old.removeAttribute(name);
      else old.setAttribute(name, value);
      if (LIVE.has(name)) old[name] = fresh[name];
    }
    for (const name of [...old.handlers, ...fresh.handlers]) old[name] = fresh[name];
    old.handlers = fresh.handlers;
    fill(old, [...fresh.childNodes]);
  }
}

/** Changes only what differs, so that focus, scrolling and half-typed text survive. */
export function fill(parent, ...children) {
  const [old, fresh] = [[...parent.childNodes], nodes(children)];
  fresh.forEach((child, index) => (old[index] ? morph(old[index], child) : parent.append(child)));
  old.slice(fresh.length).forEach((child) => child.remove());
}

export const byId = (id) => document.getElementById(id);
