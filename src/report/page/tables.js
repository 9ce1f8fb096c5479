// Clicks on a heading sort its table by that column, reverse that, and bring back the first order.
// Numbers sort by value, and empty cells stay last.
function compare(a, b, sign) {
  if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
  const [x, y] = [Number(a.dataset.value), Number(b.dataset.value)];
  if (Number.isNaN(x) || Number.isNaN(y)) return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
  return x === y ? 0 : x > y ? sign : -sign;
}

// The rows' names stay in sight as the table scrolls: all of them, or the last ones that leave room.
function pinNames(table) {
  const names = [...table.querySelectorAll("th.name")];
  const widths = names.map((it) => it.getBoundingClientRect().width);
  const sum = (from, to) => widths.slice(from, to).reduce((a, b) => a + b, 0);
  const first = names.findIndex((_, at) => at === names.length - 1 || sum(at) < 0.6 * table.parentNode.clientWidth);
  for (const row of table.rows) {
    names.forEach((_, at) => {
      row.cells[at].classList.toggle("pinned", at >= first);
      row.cells[at].style.left = at >= first ? `${sum(first, at)}px` : "";
    });
  }
}

for (const table of document.querySelectorAll("table")) {
  const [headings, rows] = [table.tHead.rows[0].cells, [...table.tBodies[0].rows]];
  for (const heading of headings) {
    heading.addEventListener("click", () => {
      const sign = { ascending: -1, descending: 0 }[heading.getAttribute("aria-sort")] ?? 1;
      for (const other of headings) other.removeAttribute("aria-sort");
      if (sign) heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const cell = (row) => row.cells[heading.cellIndex];
      table.tBodies[0].append(...(sign ? [...rows].sort((a, b) => compare(cell(a), cell(b), sign)) : rows));
    });
  }
  pinNames(table);
  addEventListener("resize", () => pinNames(table));
}
