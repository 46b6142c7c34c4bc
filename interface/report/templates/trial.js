"use strict";

const element = (id) => document.getElementById(id);
const plan = JSON.parse(atob(document.body.dataset.plan));
const pictures = [...element("stock").children];
const key = `hazebench-trial-${document.body.dataset.key}`;

// Each observer has a name, an order of [comparison, left, right], and the winners so far.
let state = { observers: [], current: null };
const observer = () => state.observers[state.current];

function load() {
  try {
    const kept = JSON.parse(localStorage.getItem(key));
    if (Array.isArray(kept?.observers)) state = kept;
  } catch {
    // The first attempt to save tells the observer.
  }
}

function commit() {
  try {
    localStorage.setItem(key, JSON.stringify(state));
  } catch {
    element("unsaved").hidden = false;
  }
  show();
}

function shuffled(items) {
  const result = [...items];
  for (let last = result.length - 1; last > 0; last--) {
    const other = Math.floor(Math.random() * (last + 1));
    [result[last], result[other]] = [result[other], result[last]];
  }
  return result;
}

// Where there are more comparisons than are asked for, the pairs of methods take turns.
function newOrder() {
  const seen = new Map();
  const turns = shuffled(plan.comparisons.keys()).map((index) => {
    const pair = JSON.stringify(plan.comparisons[index].results.map((it) => plan.methods[it]));
    seen.set(pair, (seen.get(pair) ?? 0) + 1);
    return { index, turn: seen.get(pair) };
  });
  const asked = turns.sort((one, other) => one.turn - other.turn).slice(0, plan.count);
  return shuffled(asked).map(({ index }) => [index, ...shuffled(plan.comparisons[index].results)]);
}

function show() {
  const who = observer();
  const next = who?.order[who.winners.length];
  element("welcome").hidden = Boolean(who);
  element("controls").hidden = !who;
  element("choice").hidden = !next;
  element("end").hidden = !who || Boolean(next);
  if (!who) return element("observer").focus();
  Object.assign(element("bar"), { max: who.order.length, value: who.winners.length });
  element("status").textContent = `${who.name}: ${who.winners.length} of ${who.order.length} done`;
  element("undo").disabled = !who.winners.length;
  if (!next) return element("save").focus();
  const [index, left, right] = next;
  const hazy = plan.comparisons[index].hazy;
  const [width, height] = ["width", "height"].map((side) => pictures[hazy].getAttribute(side));
  element("choice").style.setProperty("--width", `${width}px`);
  element("choice").style.setProperty("--ratio", width / height);
  for (const [id, picture] of Object.entries({ left, hazy, right })) {
    element(id).firstElementChild.replaceChildren(pictures[picture].cloneNode());
  }
}

function start(event) {
  event.preventDefault();
  const name = element("observer").value.trim().replace(/\s+/g, " ");
  state.current = state.observers.findIndex((it) => it.name.toLowerCase() === name.toLowerCase());
  if (state.current < 0) {
    state.current = state.observers.push({ name, order: newOrder(), winners: [] }) - 1;
  }
  element("observer").value = "";
  commit();
}

function choose(side) {
  const who = observer();
  const next = who?.order[who.winners.length];
  if (!next) return;
  who.winners.push(next[side === "left" ? 1 : 2]);
  commit();
}

function undo() {
  observer().winners.pop();
  commit();
}

function leave() {
  state.current = null;
  commit();
}

function save() {
  const who = observer();
  const name = who.name.replace(/^[=+\-@]/, "'$&"); // or a spreadsheet would evaluate it
  const rows = who.winners.map((winner, turn) => {
    const [index, left, right] = who.order[turn];
    const { image, dataset } = plan.comparisons[index];
    const loser = winner === left ? right : left;
    return [name, image, plan.methods[winner], plan.methods[loser], dataset];
  });
  const quoted = (cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const lines = [["observer", "image", "winner", "loser", "dataset"], ...rows].map(
    (row) => `${row.map(quoted).join(",")}\r\n`,
  );
  // Spreadsheets misread anything beyond ASCII unless the file is marked as UTF-8.
  const mark = lines.some((line) => /[^\0-\x7f]/.test(line)) ? "\ufeff" : "";
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([mark, ...lines], { type: "text/csv" }));
  link.download = `votes-${who.name.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 40)}.csv`;
  link.click();
}

const KEYS = { ArrowLeft: () => choose("left"), ArrowRight: () => choose("right"), Backspace: undo };

element("welcome").addEventListener("submit", start);
element("undo").addEventListener("click", undo);
element("leave").addEventListener("click", leave);
element("save").addEventListener("click", save);
for (const side of ["left", "right"]) {
  element(side).addEventListener("click", (event) => {
    if (event.detail) element(side).blur(); // a ring left on it would favour that side
    if (event.detail < 2) choose(side); // a double click is one choice
  });
}
addEventListener("keydown", (event) => {
  if (!observer() || !KEYS[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (!event.repeat) KEYS[event.key]();
});
addEventListener("storage", () => {
  load(); // another tab has the trial open too
  show();
});
load();
show();
