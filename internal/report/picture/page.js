"use strict";

const { nodes, dearest } = JSON.parse(document.getElementById("data").textContent);

const ROW_HEIGHT = 24; // as in page.css
const INDENT = 16;
const DEEPEST_INDENT = 16;
const FIRST_ROWS = 40; // about how many are unfolded at the start
const LONGEST_PATH = 200; // of the steps listed for one block

let selected = -1;
let onPath = new Set();

/** Users' text reaches the page only through here, as text. */
function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function span(className, text) {
  return text ? [element("span", className, text)] : [];
}

function costOf(node) {
  const cost = element("span", "cost", node.cost);
  cost.style.background = node.shade;
  return cost;
}

/** A folding outline. Only the rows in view exist, so its size does not matter. */
class Outline {
  constructor(section, above, cells) {
    this.above = nodes.map(above);
    this.cells = cells;
    this.below = nodes.map(() => []);
    this.above.forEach((a, v) => this.below[a]?.push(v));
    this.order = [this.above.indexOf(-1)];
    this.depth = nodes.map(() => 0);
    for (const v of this.order) {
      for (const u of this.below[v]) {
        this.depth[u] = this.depth[v] + 1;
        this.order.push(u);
      }
    }
    this.scroller = section.querySelector(".scroller");
    this.list = section.querySelector(".rows");
    this.scroller.addEventListener("scroll", () => this.draw());
    this.scroller.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(() => this.draw()).observe(this.scroller);
    section.querySelector(".unfold").addEventListener("click", () => this.unfoldOnly(this.order));
    section.querySelector(".fold").addEventListener("click", () => this.unfoldOnly([this.order[0]]));
  }

  /** Puts the branches with the most nodes first. */
  sortBySize() {
    const size = nodes.map(() => 1);
    for (const v of this.order.slice(1).reverse()) size[this.above[v]] += size[v];
    for (const branches of this.below) branches.sort((u, v) => size[v] - size[u]);
  }

  unfoldTop() {
    let rows = 0;
    this.unfoldOnly(this.order.filter((v, i) => (rows += this.below[v].length) < FIRST_ROWS || i === 0));
  }

  unfoldOnly(vertices) {
    this.unfolded = new Set(vertices);
    this.layOut();
  }

  toggle(v) {
    if (!this.unfolded.delete(v)) this.unfolded.add(v);
    this.layOut();
  }

  /** Returns the way from the top down to v. */
  pathTo(v) {
    const path = [];
    for (; v >= 0; v = this.above[v]) path.push(v);
    return path.reverse();
  }

  reveal(v) {
    for (const a of this.pathTo(this.above[v])) this.unfolded.add(a);
    this.layOut();
    const top = this.rows.indexOf(v) * ROW_HEIGHT;
    const { scrollTop, clientHeight } = this.scroller;
    if (top < scrollTop || top + ROW_HEIGHT > scrollTop + clientHeight) {
      this.scroller.scrollTop = top - clientHeight / 2;
      this.draw();
    }
  }

  layOut() {
    this.rows = [];
    for (const pending = [this.order[0]]; pending.length > 0; ) {
      const v = pending.pop();
      this.rows.push(v);
      if (this.unfolded.has(v)) for (const u of [...this.below[v]].reverse()) pending.push(u);
    }
    this.list.style.paddingTop = "0";
    this.list.style.height = `${this.rows.length * ROW_HEIGHT}px`;
    this.list.replaceChildren();
    this.draw();
  }

  draw() {
    const first = Math.floor(this.scroller.scrollTop / ROW_HEIGHT);
    const shown = this.rows.slice(first, first + Math.ceil(this.scroller.clientHeight / ROW_HEIGHT) + 1);
    // Far down a deep tree, indent from the shallowest row in view.
    const depths = shown.map((v) => this.depth[v]);
    const margin = Math.max(...depths) > DEEPEST_INDENT ? Math.min(...depths) : 0;
    this.list.style.paddingTop = `${first * ROW_HEIGHT}px`;
    this.list.replaceChildren(...shown.map((v) => this.row(v, Math.min(this.depth[v] - margin, DEEPEST_INDENT))));
  }

  row(v, indent) {
    const row = element("div", onPath.has(v) ? "row on-path" : "row");
    Object.assign(row, { role: "treeitem", ariaLevel: this.depth[v] + 1, ariaSelected: v === selected, title: nodes[v].id });
    row.style.paddingLeft = `${8 + indent * INDENT}px`;
    row.addEventListener("click", () => select(v));
    const twisty = element("span", "twisty");
    if (this.below[v].length > 0) {
      row.ariaExpanded = this.unfolded.has(v);
      twisty.textContent = this.unfolded.has(v) ? "▾" : "▸";
      twisty.addEventListener("click", (event) => {
        event.stopPropagation();
        this.toggle(v);
      });
    }
    row.append(twisty, ...this.cells(nodes[v], this.depth[v]));
    return row;
  }

  press(event) {
    const at = this.rows.indexOf(selected);
    const open = this.unfolded.has(selected) && this.below[selected].length > 0;
    const action = {
      ArrowDown: () => select(this.rows[at + 1]),
      ArrowUp: () => select(this.rows[at - 1]),
      ArrowRight: () => (open ? select(this.below[selected][0]) : this.toggle(this.rows[at])),
      ArrowLeft: () => (open ? this.toggle(selected) : select(this.above[selected])),
    }[event.key];
    if (action) {
      event.preventDefault();
      action();
    }
  }
}

const tree = new Outline(document.getElementById("tree"), (node) => node.parent, (node) => [
  ...span("name", node.name),
  ...span("module", node.module && `H${node.module}`),
  ...span("saving", node.saving),
  ...span("location", node.location),
  costOf(node),
]);

const plan = new Outline(document.getElementById("plan"), (node) => node.after, (node, depth) => [
  ...span("answer", node.answer && `${node.answer} →`),
  ...span("step", depth + 1),
  ...span("name", node.name),
  costOf(node),
  ...span("total", node.total),
]);

function select(v) {
  if (!nodes[v]) return;
  const path = plan.pathTo(v);
  selected = v;
  onPath = new Set(path);
  tree.reveal(v);
  plan.reveal(v);
  const { name, location, total } = nodes[v];
  const questions = path.length === 1 ? "1 question" : `${path.length} questions`;
  const cut = path.length > LONGEST_PATH ? ` The last ${LONGEST_PATH} follow.` : "";
  document.getElementById("price").replaceChildren(
    "Finding ", element("b", "", name), location ? ` (${location})` : "",
    ` takes ${questions} and costs `, element("b", "", total), `.${cut}`);
  document.getElementById("path").replaceChildren(...path.slice(-LONGEST_PATH).map(pathStep));
}

function pathStep(v) {
  const node = nodes[v];
  const button = element("button", "");
  button.append(...span("step", plan.depth[v] + 1), ...span("name", node.name), costOf(node));
  button.addEventListener("click", () => select(v));
  const item = element("li", "");
  item.append(...span("answer", node.answer && `${node.answer} →`), button);
  return item;
}

/** Selects the first block that matches the search, or the one after the selected one. */
function find(next) {
  const text = document.getElementById("find").value.toLowerCase();
  const matches = (node) => [node.name, node.id, node.location].some((field) => field?.toLowerCase().includes(text));
  const found = text ? tree.order.filter((v) => matches(nodes[v])) : [];
  const at = next ? (found.indexOf(selected) + 1) % found.length : 0;
  document.getElementById("matches").value = found.length > 0 ? `${at + 1} of ${found.length}` : text && "no match";
  select(found[at]);
}

document.getElementById("find").addEventListener("input", () => find(false));
document.getElementById("find").addEventListener("keydown", (event) => event.key === "Enter" && find(true));
document.getElementById("dearest").addEventListener("click", () => select(dearest));
plan.sortBySize();
tree.unfoldTop();
plan.unfoldTop();
