"use strict";

// Beyond this many, honest links are a plain backdrop, and only a chosen node's have arrows.
const MOST_ARROWS = 400;
const MOST_LABELS = 60;
// A finger this many pixels from a link still chooses it.
const TOUCH_REACH = 24;

function linkShape(state, [x1, y1], [x2, y2], { gap = 0, side = 0, reach = 8 } = {}) {
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
  // Each direction keeps to its own side of the edge.
  const at = (along, across = 0) =>
    [x1 + dx * along - dy * (side + across), y1 + dy * along + dx * (side + across)].map((v) => v.toFixed(1));
  const { mark } = LINKS[state];
  const start = Math.min(gap, length / 3);
  const tip = length - start;
  const head = Math.min(mark ? 11 : 7, length / 3);
  const shape = svg("g", { class: `link ${state}` },
    svg("path", { class: "reach", "stroke-width": reach, d: `M${at(start, side / 3)}L${at(tip, side / 3)}` }),
    svg("path", { class: "line", d: `M${at(start)}L${at(tip - head)}` }),
    svg("path", { class: "head", d: `M${at(tip)}L${at(tip - head, head * 0.42)}L${at(tip - head, -head * 0.42)}Z` }));
  if (mark) {
    // On a short link the mark stands aside, or it would hide the arrow.
    const [x, y] = at((start + tip - head) / 2, side && tip - start < 36 ? 9 : 0);
    shape.append(svg("circle", { cx: x, cy: y, r: 8.5 }), svg("text", { x, y }, mark));
  }
  return shape;
}

function nodeShape(state, [x, y], radius, label = "") {
  const r = state === "ok" || state === "alarm" ? radius : Math.max(radius, 5);
  const outlines = {
    compromised: `M${-1.2 * r},0L${-0.6 * r},${-1.05 * r}H${0.6 * r}L${1.2 * r},0L${0.6 * r},${1.05 * r}H${-0.6 * r}Z`,
    falsified: `M0,${-1.55 * r}L${1.35 * r},${0.85 * r}H${-1.35 * r}Z`,
    dead: `M${-r},${-r}H${r}V${r}H${-r}Z`,
    silent: `M0,${-1.35 * r}L${1.35 * r},0L0,${1.35 * r}L${-1.35 * r},0Z`,
  };
  const shape = svg("g", { class: `node ${state}`, transform: `translate(${x.toFixed(1)},${y.toFixed(1)})` },
    svg("circle", { class: "halo", r: r + 4 }),
    state in outlines ? svg("path", { class: "shape", d: outlines[state] }) : svg("circle", { class: "shape", r }));
  if (state === "alarm") shape.append(svg("circle", { class: "ring", r: r + 3 }));
  if (label && r >= 8 && label.length <= (r >= 12 ? 3 : 2)) shape.append(svg("text", {}, label));
  else if (label) {
    const short = label.length > 14 ? `${label.slice(0, 6)}…${label.slice(-7)}` : label;
    shape.append(svg("text", { class: "beside", y: r + 11 }, short));
  }
  return shape;
}

// An edge of the backdrop. A one-way link has an arrowhead halfway along.
function edgePath([x1, y1], [x2, y2], oneWay) {
  const line = `M${x1},${y1}L${x2},${y2}`;
  if (!oneWay) return line;
  const scale = 4 / (Math.hypot(x2 - x1, y2 - y1) || 1);
  const [dx, dy, x, y] = [(x2 - x1) * scale, (y2 - y1) * scale, (x1 + x2) / 2, (y1 + y2) / 2];
  return `${line}M${x - dx - dy / 2},${y - dy + dx / 2}L${x},${y}L${x - dx + dy / 2},${y - dy - dx / 2}`;
}

function distance([x, y], path) {
  const [a, b] = [0, path.getTotalLength()].map((along) => path.getPointAtLength(along));
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const share = Math.max(0, Math.min(1, ((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(a.x + share * dx - x, a.y + share * dy - y);
}

class Graph {
  constructor(element, network, choose) {
    Object.assign(this, { element, network });
    this.layers = Object.fromEntries(["backdrop", "links", "nodes", "marks", "flags"].map((name) => [name, svg("g", {})]));
    element.replaceChildren(...Object.values(this.layers));
    // Not a click event, which is lost if an update replaces the link while the button is down.
    let pressed;
    element.onpointerdown = (event) => {
      const near = event.pointerType === "mouse" ? null : this.nearest(event);
      pressed = event.button === 0 && { ...(event.target.closest(".node") ?? near ?? event.target.closest(".link"))?.dataset };
    };
    element.onpointerup = () => {
      if (pressed) choose(pressed.node, pressed.sender);
      pressed = null;
    };
  }

  // Wider targets would overlap, and the one drawn last would win.
  nearest({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    let [best, least] = [null, TOUCH_REACH];
    for (const path of this.element.querySelectorAll(".link .reach")) {
      const away = distance([clientX - left, clientY - top], path);
      if (away < least) [best, least] = [path.parentNode, away];
    }
    return best;
  }

  // What depends only on the window's size.
  fit(width, height) {
    const { nodes, edges, link_count } = this.network;
    this.radius = Math.max(2, Math.min(15, 0.14 * Math.sqrt((width * height) / nodes.length)));
    this.labelled = nodes.length <= MOST_LABELS;
    const long = this.labelled && nodes.some(({ id }) => id.length > 2);
    const pads = [this.radius + (long ? 38 : 12), this.radius + (long ? 20 : 12)];
    const [x, y] = [width, height].map((size, axis) => {
      const values = nodes.map((node) => node.at[axis]);
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return { middle: (low + high) / 2, scale: (size - 2 * pads[axis]) / (high - low || 1) };
    });
    // Stretched to fill the frame, but not beyond recognition.
    const [across, up] = [Math.min(x.scale, 1.7 * y.scale), Math.min(y.scale, 1.7 * x.scale)];
    this.place = ({ at }) => [width / 2 + (at[0] - x.middle) * across, height / 2 - (at[1] - y.middle) * up];

    this.element.classList.toggle("crowded", !this.labelled);
    const arrows = link_count <= MOST_ARROWS;
    const linksOf = ({ sender, receiver, one_way }) =>
      [{ sender, receiver }, { sender: receiver, receiver: sender }].slice(0, one_way ? 1 : 2);
    const d = arrows ? "" : edges.map((edge) => edgePath(this.place(edge.sender), this.place(edge.receiver), edge.one_way)).join("");
    this.layers.backdrop.replaceChildren(svg("path", { class: "backdrop", d }));
    this.arrows = new Map((arrows ? edges.flatMap(linksOf) : []).map((link) => [linkName(link), this.link(link)]));
    this.layers.links.replaceChildren(...this.arrows.values());
    this.layers.nodes.replaceChildren(...nodes.map((node) => this.node(node, this.labelled)));
  }

  link(link, chosen = false) {
    const state = link.state ?? "honest";
    const side = Math.max(1.5, this.radius / 4);
    const shape = linkShape(state, this.place(link.sender), this.place(link.receiver),
      { gap: this.radius + 3, side, reach: Math.max(6, side * 2.6) });
    shape.classList.toggle("chosen", chosen);
    const title = svg("title", {}, `${link.sender.id} → ${link.receiver.id}: ${LINKS[state].words}`);
    return filled(shape, { "data-link": linkName(link), "data-node": link.receiver.id, "data-sender": link.sender.id }, [title]);
  }

  node(node, labelled, chosen = false) {
    const state = node.state ?? "ok";
    const shape = nodeShape(state, this.place(node), this.radius, labelled ? node.id : "");
    shape.classList.toggle("chosen", chosen);
    return filled(shape, { "data-node": node.id }, [svg("title", {}, `${node.id}: ${NODES[state]}`)]);
  }

  // The few links and nodes that stand out lie on top of the fixed picture.
  draw(state, node, sender) {
    const { width, height } = this.element.getBoundingClientRect();
    if (this.size !== `${width} ${height}`) this.fit(width, height);
    this.size = `${width} ${height}`;

    const isChosen = (link) => link.receiver.id === node?.id && link.sender.id === sender;
    const worstLast = [...(node?.links ?? []), ...[...state.links].reverse()];
    const links = new Map(worstLast.map((link) => [linkName(link), link]));
    for (const [name, arrow] of this.arrows) {
      if (links.has(name)) arrow.remove();
      else if (!arrow.isConnected) this.layers.links.append(arrow);
    }
    reconcile(this.layers.marks, [...links.values()].map((link) => this.link(link, isChosen(link))));
    const flags = state.nodes.filter(({ id }) => id !== node?.id).map((other) => this.node(other, this.labelled));
    reconcile(this.layers.flags, node ? [...flags, this.node(node, true, true)] : flags);
  }
}

function drawLegend(state) {
  const item = (shape, width, words, total) =>
    html("li", {}, svg("svg", { width, "aria-hidden": true }, shape), `${words} `, html("b", {}, count(total)));
  const links = Object.entries(LINKS).map(([name, { words }]) =>
    item(linkShape(name, [0, 11], [44, 11]), 44, words, state.link_counts[name]));
  const nodes = ["alarm", "compromised", "falsified", "silent", "dead"].map((name) =>
    item(nodeShape(name, [11, 11], 6), 22, NODES[name], state.node_counts[name]));
  reconcile($("legend"), [...links, ...nodes]);
}
