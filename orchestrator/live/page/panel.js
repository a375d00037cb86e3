"use strict";

const NO_TOKEN = "To attack, open the link that the run printed: it holds the token.";

function drawNode(network, node, sender) {
  $("neighbours").hidden = !node;
  if (!node) {
    say($("node-title"), "Pick a node or link");
    say($("node-note"), "Click a node to inspect it, compromise it or falsify its sensor. Click a link to attack it.");
    return;
  }
  say($("node-title"), `Node ${node.id}: ${NODES[node.state]}`);
  const values = network.states.slice(0, 6).map((name, k) => `${name} ${amount(node.estimate[k], network.unit, 4)}`);
  const more = node.degree > node.links.length ? ` · the worst ${node.links.length} of ${count(node.degree)} links` : "";
  say($("node-note"), values.join(" · ") + more);
  const body = $("neighbours").tBodies[0];
  node.links.forEach((link, place) => {
    const { words, short, mark } = LINKS[link.state];
    const verdict = link.residual === null ? "–" : (link.excluded ? "suspect" : "used") + (link.alarm ? ", alarm" : "");
    const row = body.rows[place] ?? body.insertRow();
    row.className = link.sender.id === sender ? "chosen" : "";
    const pick = { "data-node": node.id, "data-sender": link.sender.id, title: "Pick this link" };
    reconcile(row, [
      html("td", {}, html("button", pick, link.sender.id)),
      html("td", {}, amount(link.residual)),
      html("td", {}, verdict),
      html("td", { class: link.state }, mark ? html("b", {}, `${mark} ${short}`) : (short ?? words)),
    ]);
  });
  while (body.rows.length > node.links.length) body.deleteRow(-1);
}

const few = (items, most = 2) => items.slice(0, most).join(", ") + (items.length > most ? " and more" : "");

function targetWords({ links, nodes, per_node, from, sensors }) {
  if (links.length) return `on ${few(links).replaceAll("->", " → ")}`;
  if (from.length) return `from node ${few(from, 4)}`;
  if (per_node === null) return `on sensor ${few(sensors, 4)}`;
  const share = per_node === "max" ? "half of the links" : `${per_node} link${per_node === 1 ? "" : "s"}`;
  return `on ${share} into ${few(nodes) || "each node"}`;
}

// The attack's own settings, which say how large it is, and its schedule.
function sizeWords(attack, common) {
  const words = (value) => Array.isArray(value) ? few(value, 6)
    : typeof value === "object" ? few(Object.entries(value).map((entry) => entry.join(" ")), 6) : value;
  const own = Object.keys(attack).filter((key) => ![...common, "id", "kind", "state", "warnings"].includes(key));
  return [...own, "duty", "when"].filter((key) => attack[key] !== null && attack[key] !== false)
    .map((key) => attack[key] === true ? key : `${key} ${words(attack[key])}`).join(" · ");
}

function drawAttacks(attacks, common) {
  const items = attacks.map((attack) => {
    const { id, kind, state, start, stop, cancelled } = attack;
    const steps = cancelled ? "cancelled" : stop ? `steps ${start} to ${stop}` : `${state === "active" ? "since" : "from"} step ${start}`;
    const text = html("span", {}, html("b", {}, kind), ` ${targetWords(attack)}, ${steps}`,
      html("div", { class: "note" }, sizeWords(attack, common)));
    const button = html("button", { "data-stop": id, "aria-label": `Stop attack ${id}` }, "Stop");
    if (!hasToken()) filled(button, { disabled: "", title: NO_TOKEN }, []);
    return html("li", { class: state }, text, state === "ended" ? "ended" : button);
  });
  reconcile($("attacks"), items.length ? items : [html("li", { class: "ended" }, "None so far.")]);
}

// It aims at the chosen link. With only a node chosen, it aims at its sensor or at all that it sends.
class AttackForm {
  // `change` sends a request, and shows what came of it.
  constructor(network, change) {
    this.kinds = network.kinds;
    $("kind").onchange = () => {
      this.showSettings();
      this.draw(this.node, this.link);
    };
    $("targets").onchange = () => this.draw(this.node, this.link);
    $("attack").onsubmit = async (event) => {
      event.preventDefault();
      this.busy = $("start").disabled = true;
      await change("attacks", "POST", this.request());
      this.busy = false;
      this.draw(this.node, this.link);
    };
    $("attacks").onclick = ({ target }) => target.dataset.stop && change(`attacks/${target.dataset.stop}`, "DELETE");
  }

  get kind() {
    return this.kinds.find(({ kind }) => kind === $("kind").value);
  }

  // The scenario's key for the target.
  get target() {
    return this.link ? "links" : $("attack").elements.target.value;
  }

  showKinds() {
    const before = $("kind").value;
    const kinds = this.kinds.filter(({ targets }) => targets.includes(this.target));
    $("kind").replaceChildren(...kinds.map(({ kind }) => html("option", kind === before ? { selected: "" } : {}, kind)));
    this.showSettings();
  }

  showSettings() {
    $("settings").replaceChildren(...this.kind.settings.map(({ name, meaning, example, per_state }) => {
      const ofOutputs = per_state && this.target === "sensors";
      const values = ofOutputs ? Array.from({ length: this.node.outputs }, (_, k) => example[k] ?? 0) : [example].flat();
      return html("label", { title: meaning }, name, html("input", { name, required: "", value: values.join(", ") }));
    }));
  }

  request() {
    const data = { kind: this.kind.kind, [this.target]: [this.link ? linkName(this.link) : this.node.id] };
    for (const { name, example } of this.kind.settings) {
      // What is no number goes as it is, and the server says what is wrong with it.
      const words = $("attack").elements[name].value.trim().split(/[\s,]+/);
      const values = words.map((word) => (word && Number.isFinite(+word) ? +word : word));
      data[name] = Array.isArray(example) || values.length > 1 ? values : values[0];
    }
    return data;
  }

  obstacle() {
    const { node, link, target } = this;
    if (link && !link.tapped) return "This link does not pass through the attacker. Run with --tap all.";
    if (target === "from" && !node.out_degree) return "This node sends to nobody.";
    if (target === "from" && !node.out_tapped) return "This node's links do not all pass through the attacker. Run with --tap all.";
    return !hasToken() && NO_TOKEN;
  }

  draw(node, link) {
    Object.assign(this, { node, link });
    $("attack").hidden = !node;
    if (!node) return;
    $("targets").hidden = Boolean(link);
    // What was typed stays, for as long as it can fit.
    const shape = this.target === "sensors" ? node.outputs : this.target;
    if (shape !== this.shape) this.showKinds();
    this.shape = shape;
    const obstacle = this.obstacle();
    say($("attack-title"), link ? `Attack ${link.sender.id} → ${link.receiver.id}` : `Attack node ${node.id}`);
    say($("attack-note"), obstacle || this.kind.meaning);
    $("start").disabled = Boolean(obstacle || this.busy);
  }
}
