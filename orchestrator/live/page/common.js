"use strict";

// Names reach the page only as text nodes and attribute values, never as markup.
const LINKS = {
  honest: { words: "honest" },
  caught: { words: "attacked, caught", short: "caught", mark: "✓" },
  missed: { words: "attacked, missed", short: "missed", mark: "!" },
  left_out: { words: "honest, left out", short: "left out" },
  dropped: { words: "attacked, lost", short: "lost", mark: "×" },
  silent: { words: "no message", short: "silent" },
};
const NODES = {
  ok: "working",
  alarm: "raises an alarm",
  compromised: "compromised",
  falsified: "false readings",
  silent: "silent meter",
  dead: "dead service",
};

const $ = (id) => document.getElementById(id);
const linkName = (link) => `${link.sender.id}->${link.receiver.id}`;
const count = (value) => value.toLocaleString("en");

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function amount(value, unit, digits = 3) {
  return value === null ? "–" : value.toPrecision(digits) + (unit ? ` ${unit}` : "");
}

// Shows the text, or hides the element if there is none. A repeat would be read aloud again.
function say(element, text) {
  element.hidden = !text;
  if (element.textContent !== (text || "")) element.textContent = text;
}

// Keeps the children whose content is unchanged, so a click or the focus survives an update.
function reconcile(parent, children) {
  children.forEach((child, place) => {
    const old = parent.children[place];
    if (!old) parent.append(child);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (parent.children.length > children.length) parent.lastElementChild.remove();
}

// The token leaves the address bar, which an audience or a screenshot would see.
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return false;
  sessionStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
  return true;
}
const hasToken = () => sessionStorage.getItem("token") !== null;

async function api(path, method = "GET", data = undefined) {
  const headers = hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem("token")}` } : {};
  const signal = AbortSignal.timeout(20000);
  const response = await fetch(`api/${path}`, { method, headers, signal, body: JSON.stringify(data) });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}
