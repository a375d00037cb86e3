"use strict";

// The page asks, and only once it has drawn the last answer, so nothing queues up for it.
const view = { network: null, state: null, node: null, chosen: {} };
let graph, form;
let plotsDue = 0;

function drawHeader({ network, state }) {
  const well = state.status === "running" || state.status === "complete";
  showStatus(state.status, well ? "good" : "");
  const { link_counts: links, node_counts: nodes, services } = state;
  const attacked = links.caught + links.missed + links.dropped;
  const [measure, value] = network.truth_known ? ["Error (RMS)", state.error] : ["Disagreement", state.disagreement];
  const tiles = [
    ["Step", count(state.step) + (network.steps ? ` of ${count(network.steps)}` : "")],
    [measure + (nodes.compromised ? ", honest" : ""), amount(value, network.unit)],
    ["Attacked links caught", attacked ? `${count(links.caught)} of ${count(attacked)}` : "none attacked"],
    ["Links in alarm", count(state.alarms)],
    ["Silent meters", count(nodes.silent), nodes.silent],
    ["Services up", `${services.live} of ${services.expected}`, services.lost.length],
  ];
  reconcile($("tiles"), tiles.map(([name, text, bad]) =>
    html("div", { class: bad ? "bad" : "" }, html("dt", {}, name), html("dd", {}, (bad ? "✗ " : "") + text))));
  const some = (names, total) => names.slice(0, 8).join(", ") + (total > 8 ? " and more" : "");
  const silent = state.nodes.filter((node) => node.state === "silent").map(({ id }) => id);
  say($("trouble"), [
    state.note && `Starting: ${state.note}.`,
    services.lost.length && `Dead services: ${some(services.lost, services.lost.length)}.`,
    silent.length && `Silent meters: ${some(silent, nodes.silent)}.`,
  ].filter(Boolean).join(" "));

  const unusual = network.link_count - links.honest;
  say($("thinned"), [
    network.nodes.length < network.node_count && `${count(network.nodes.length)} of ${count(network.node_count)} nodes are drawn.`,
    state.links.length < unusual && `The worst ${state.links.length} of ${count(unusual)} unusual links are marked.`,
    network.link_count > MOST_ARROWS && "Click a node to see and attack its links.",
  ].filter(Boolean).join(" "));
}

function showStatus(text, tone) {
  $("status").className = `badge ${tone}`;
  say($("status"), `${{ good: "●", bad: "✗" }[tone] ?? "○"} ${text}`);
}

function draw() {
  const { network, state, node, chosen } = view;
  if (!state) return;
  drawHeader(view);
  graph.draw(state, node, chosen.sender);
  drawLegend(state);
  drawNode(network, node, chosen.sender);
  form.draw(node, node?.links.find((link) => link.sender.id === chosen.sender));
  drawAttacks(state.attacks, network.common_settings);
}

// Plots cost the most, so those out of sight wait until they are scrolled to.
function drawPlots() {
  for (const [place, { title, figure }] of (view.plots ?? []).entries()) {
    const frame = $("plots").children[place] ?? $("plots").appendChild(
      html("figure", {}, html("figcaption", {}, title), html("div", { class: "plot", role: "img", "aria-label": title })));
    frame.pending = figure;
  }
  for (const frame of $("plots").children) {
    const { top, bottom } = frame.getBoundingClientRect();
    if (frame.drawn === frame.pending || (frame.drawn && (top > innerHeight || bottom < 0))) continue;
    drawFigure(frame.lastChild, (frame.drawn = frame.pending));
  }
}

async function loadNode() {
  const { chosen } = view;
  const query = new URLSearchParams({ id: chosen.node, sender: chosen.sender ?? "" });
  const node = chosen.node === undefined ? null : await api(`node?${query}`);
  if (chosen === view.chosen) view.node = node;
}

// The action may return a warning.
async function attempt(action) {
  try {
    say($("refusal"), await action());
  } catch (error) {
    say($("refusal"), error.status ? error.message : "The run does not answer.");
  }
  draw();
}

async function choose(node, sender) {
  view.chosen = { node, sender };
  await attempt(() => loadNode().catch((error) => {
    Object.assign(view, { chosen: {}, node: null });
    throw error;
  }));
  if (sender) $("attack").scrollIntoView({ block: "nearest" });
}

const change = (...request) => attempt(async () => {
  const attack = await api(...request);
  view.state.attacks = [...view.state.attacks.filter(({ id }) => id !== attack.id), attack];
  return attack.warnings?.join(" ");
});

function begin(network) {
  Object.assign(view, { network, chosen: {} });
  for (const plot of document.querySelectorAll(".plot")) Plotly.purge(plot);
  $("plots").replaceChildren();
  plotsDue = 0;
  document.title = `${network.name} · fdinet`;
  say(document.querySelector("h1"), network.name);
  say($("facts"), `${count(network.node_count)} sensors, ${count(network.link_count)} links, estimator ${network.estimator}, defense ${network.defense}`);
  graph = new Graph($("graph"), network, choose);
  form = new AttackForm(network, change);
}

// The slower the drawing, the longer the pause after it, which leaves the cores to the run.
function pauseAfter(work, longest) {
  const began = performance.now();
  work();
  return Math.min(Math.max(1000, 30 * (performance.now() - began)), longest);
}

// Returns the milliseconds until the next one.
async function update() {
  if (!view.network) begin(await api("network"));
  const due = performance.now() >= plotsDue;
  [view.state, view.plots] = await Promise.all([api("state"), due ? api("plots") : view.plots, loadNode()]);
  document.body.classList.remove("stale");
  const pause = pauseAfter(draw, 3000);
  if (due) plotsDue = pauseAfter(drawPlots, 6000) + performance.now();
  return pause;
}

function lose(error) {
  if (!error.status && !["TypeError", "TimeoutError"].includes(error.name)) console.error(error);
  // Another run may serve this address next.
  view.network = view.state = null;
  document.body.classList.add("stale");
  showStatus("disconnected", "bad");
  say($("trouble"), error.status === 401 ? "This needs the run's token. Open the link that the run printed."
    : "The run has ended, or cannot be reached. Its results are in its folder.");
  return 5000;
}

async function follow() {
  setTimeout(follow, document.hidden ? 500 : await update().catch(lose));
}

$("find").onsubmit = (event) => {
  event.preventDefault();
  choose(event.target.elements.node.value.trim() || undefined);
};
$("neighbours").onclick = ({ target: { dataset } }) => dataset.node && choose(dataset.node, dataset.sender);
addEventListener("resize", draw);
addEventListener("scroll", drawPlots, { passive: true });
addEventListener("hashchange", () => takeToken() && location.reload());
takeToken();
follow();
