// Makes elements. Strings only ever become text nodes or attribute values, never markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity).filter(child => child || child === 0));
  return element;
}

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const small = (...children) => html("small", {}, children);
export const remark = (...children) => html("p", {class: "faint"}, children);
export const badge = (tone, text = tone) => html("span", {class: `badge ${tone}`}, text);
export const card = (id, title, ...children) =>
  html("section", {id, class: "card"}, html("h2", {}, title), children);

export function table(headings, rows, attributes = {}) {
  const row = (tag, cells) => html("tr", {}, cells.map(cell => html(tag, {}, cell)));
  return html("div", {class: "scroll"}, html("table", attributes,
    html("thead", {}, row("th", headings)), html("tbody", {}, rows.map(cells => row("td", cells)))));
}

function isAlike(a, b) {
  return a instanceof Element && a.cloneNode().isEqualNode(b.cloneNode());
}

// Replaces only what differs, so that an update keeps the focus, the selection and what is scrolled.
export function update(parent, children) {
  const wanted = children.filter(Boolean);
  wanted.forEach((child, index) => {
    const present = parent.childNodes[index];
    if (!present) parent.append(child);
    else if (isAlike(present, child)) update(present, [...child.childNodes]);
    else if (!present.isEqualNode(child)) present.replaceWith(child);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}
