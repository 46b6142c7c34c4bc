"use strict";

// A cell's number, or NaN for none. It may be written 1,200 or 95% or <0.001 or inf.
function numberIn(cell) {
  const text = cell.dataset.value ?? cell.textContent;
  return parseFloat(text.replace(/[,<>]/g, "").replace("−", "-").replace("inf", "Infinity"));
}

function textIn(cell) {
  return cell.dataset.value ?? cell.textContent;
}

// Cells without a value go last in either order.
function compare(a, b, sign) {
  if (a.classList.contains("name")) {
    return sign * textIn(a).localeCompare(textIn(b), undefined, { numeric: true });
  }
  const [x, y] = [numberIn(a), numberIn(b)];
  if (Number.isNaN(x) || Number.isNaN(y)) return Number.isNaN(x) - Number.isNaN(y);
  return sign * ((x > y) - (x < y));
}

function sortBy(button) {
  const header = button.closest("th");
  const reversed = { ascending: "descending", descending: "ascending" };
  const order = reversed[header.getAttribute("aria-sort")] ?? button.dataset.first;
  for (const cell of header.parentElement.cells) cell.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", order);
  const [column, sign] = [header.cellIndex, order === "ascending" ? 1 : -1];
  for (const body of header.closest("table").tBodies) {
    body.append(...[...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column], sign)));
  }
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button));
}

for (const input of document.querySelectorAll(".slider input")) {
  input.addEventListener("input", () => {
    input.parentElement.style.setProperty("--split", `${input.value}%`);
  });
}
