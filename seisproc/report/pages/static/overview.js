// Filters and sorts the overview's table, which is whole without this.
const body = document.querySelector("tbody");
const rows = body ? [...body.rows] : [];
const filters = [...document.querySelectorAll(".filters button")];
const search = document.querySelector(".filters input");
const pressed = (button) => button.getAttribute("aria-pressed") === "true";

function filter() {
  const standings = filters.filter(pressed).map((button) => button.value);
  const words = search.value.trim().toLowerCase();
  for (const row of rows) {
    const stands = !standings.length || standings.includes(row.dataset.standing);
    row.hidden = !(stands && (!words || row.textContent.toLowerCase().includes(words)));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").textContent =
    shown < rows.length ? `${shown} of ${rows.length} shown` : "";
}

function sort(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  document.querySelector("[aria-sort]").removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const column = heading.cellIndex;
  const text = (row) => row.cells[column].textContent;
  const names = new Intl.Collator(undefined, { numeric: true });
  let sorted;
  if (column === 0 || rows[0].cells[column].classList.contains("step")) {
    sorted = [...rows].sort((a, b) => sign * names.compare(text(a), text(b)));
  } else if (column === 1) {
    sorted = sign > 0 ? rows : [...rows].reverse();
  } else {
    // A file with no figure comes last either way.
    sorted = [...rows].sort((a, b) => !text(a) - !text(b) || sign * (text(a) - text(b)));
  }
  body.replaceChildren();
  for (const row of sorted) body.append(row);
}

for (const button of filters) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-pressed", !pressed(button));
    filter();
  });
}
search?.addEventListener("input", filter);
// After Back, a browser fills the box in again with no event, at about the time of this one.
if (search) addEventListener("pageshow", () => setTimeout(filter));
for (const button of document.querySelectorAll("thead button")) {
  button.addEventListener("click", () => sort(button.parentElement));
}
