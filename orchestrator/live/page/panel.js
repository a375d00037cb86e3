"use strict";

const NO_TOKEN = "To attack, open the link that the run printed: it holds the token.";

function drawNode(network, node, sender) {
  $("neighbours").hidden = !node;
  if (!node) {
    say($("node-title"), "Pick a node or link");
    say($("node-note"), "Click a node to see what it makes of its neighbours. Click a link to attack it.");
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

function drawAttacks(attacks) {
  const items = attacks.map(({ id, kind, state, links, nodes, per_node, start, stop, cancelled }) => {
    const few = (names) => names.slice(0, 2).join(", ") + (names.length > 2 ? " and more" : "");
    const share = per_node === "max" ? "half of the links" : `${per_node} link${per_node === 1 ? "" : "s"}`;
    const named = few(links).replaceAll("->", " → ") || `${share} into ${few(nodes) || "each node"}`;
    const steps = cancelled ? "cancelled" : stop ? `steps ${start} to ${stop}` : `${state === "active" ? "since" : "from"} step ${start}`;
    const text = html("span", {}, html("b", {}, kind), ` on ${named}, ${steps}`);
    const button = html("button", { "data-stop": id, "aria-label": `Stop attack ${id}` }, "Stop");
    if (!hasToken()) filled(button, { disabled: "", title: NO_TOKEN }, []);
    return html("li", { class: state }, text, state === "ended" ? "ended" : button);
  });
  reconcile($("attacks"), items.length ? items : [html("li", { class: "ended" }, "None so far.")]);
}

class AttackForm {
  // `change` sends a request, and shows what came of it.
  constructor(network, change) {
    this.kinds = network.kinds;
    $("kind").replaceChildren(...this.kinds.map(({ kind }) => html("option", {}, kind)));
    $("kind").onchange = () => this.showSettings();
    $("attack").onsubmit = async (event) => {
      event.preventDefault();
      this.busy = $("start").disabled = true;
      await change("attacks", "POST", this.request());
      this.busy = false;
      this.draw(this.link);
    };
    $("attacks").onclick = ({ target }) => target.dataset.stop && change(`attacks/${target.dataset.stop}`, "DELETE");
    this.showSettings();
  }

  get kind() {
    return this.kinds[$("kind").selectedIndex];
  }

  showSettings() {
    $("settings").replaceChildren(...this.kind.settings.map(({ name, meaning, example }) =>
      html("label", { title: meaning }, name, html("input", { name, required: "", value: [example].flat().join(", ") }))));
    this.draw(this.link);
  }

  request() {
    const data = { kind: this.kind.kind, links: [linkName(this.link)] };
    for (const { name, example } of this.kind.settings) {
      // What is no number goes as it is, and the server says what is wrong with it.
      const words = $("attack").elements[name].value.trim().split(/[\s,]+/);
      const values = words.map((word) => (word && Number.isFinite(+word) ? +word : word));
      data[name] = Array.isArray(example) || values.length > 1 ? values : values[0];
    }
    return data;
  }

  draw(link) {
    this.link = link;
    $("attack").hidden = !link;
    if (!link) return;
    const untapped = !link.tapped && "This link does not pass through the attacker. Run with --tap all.";
    const obstacle = untapped || (!hasToken() && NO_TOKEN);
    say($("attack-title"), `Attack ${link.sender.id} → ${link.receiver.id}`);
    say($("attack-note"), obstacle || this.kind.meaning);
    $("start").disabled = Boolean(obstacle || this.busy);
  }
}
