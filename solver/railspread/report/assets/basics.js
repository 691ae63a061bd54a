// Elements, figures in words, and the page's data. Names only ever enter the page as text nodes.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child != null));
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

const tag = (kind) => element("span", { class: `tag ${kind}` }, kind);

// The content of one of the page's compressed parts, as a Response.
function opened(id) {
  const text = atob(byId(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

const unpack = (id = "data") => opened(id).json();

function number(value, digits = 0) {
  if (value == null) return "–";
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  return value.toLocaleString("en", options).replace("-", "−");
}

const seconds = (value, digits = 0) => (value == null ? "–" : `${number(value, digits)} s`);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share, digits = 0) => `${number(100 * share, digits)} %`;

function clock(time, withSeconds = true) {
  if (time == null) return "–";
  const whole = Math.abs(Math.round(time));
  const rest = [Math.floor(whole / 60) % 60, whole % 60].map((part) => String(part).padStart(2, "0"));
  return (time < 0 ? "−" : "") + [Math.floor(whole / 3600), ...rest.slice(0, withSeconds ? 2 : 1)].join(":");
}

const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
