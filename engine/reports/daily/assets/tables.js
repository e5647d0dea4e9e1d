"use strict";
// Sorts, searches and pages each table from its data. Cells are only ever set as text.
const locale = document.documentElement.dataset.numbers;
const thousands = locale === "en" ? "," : ".";
const collator = new Intl.Collator(locale, { numeric: true });
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const keys = {
  number: (cell) => Number(cell.replaceAll(thousands, "").replace(",", ".")),
  date: (cell) => cell.split("/").reverse().join("-"),
};

for (const listing of document.querySelectorAll(".listing")) {
  const { rows, tags } = JSON.parse(listing.querySelector("script").textContent);
  const headings = [...listing.querySelectorAll("th")];
  const controls = listing.querySelector(".controls");
  const size = Number(listing.dataset.size);
  let sorted = rows, shown = rows, first = 0, words = [], texts;

  const cellOf = (text, column) => {
    const cell = document.createElement("td"), kind = headings[column].className;
    cell.className = kind;
    if (kind === "tag") cell.classList.add(tags[text]);
    if (kind === "number" && text.startsWith("-")) cell.classList.add("negative");
    cell.appendChild(document.createElement("span")).textContent = text;
    return cell;
  };

  const draw = () => {
    const page = shown.slice(first, first + size).map((cells) => {
      const row = document.createElement("tr");
      row.append(...cells.map(cellOf));
      return row;
    });
    listing.querySelector("tbody").replaceChildren(...page);
    if (!controls) return;
    const count = controls.querySelector("output");
    const [from, to, all] = [first + Math.min(1, page.length), first + page.length, shown.length]
      .map((number) => number.toLocaleString(locale));
    count.textContent = `${from}–${to} ${count.dataset.of} ${all}`;
    const [previous, next] = controls.querySelectorAll("button");
    previous.disabled = first === 0;
    next.disabled = first + size >= shown.length;
  };

  const search = () => {
    if (words.length) texts ??= new Map(rows.map((row) => [row, plain(row.join(" "))]));
    shown = sorted.filter((row) => words.every((word) => texts.get(row).includes(word)));
    first = 0;
    draw();
  };

  const sortBy = (heading, column) => {
    const kind = heading.className, key = keys[kind] ?? ((cell) => cell);
    const was = heading.ariaSort ?? (kind === "number" ? "ascending" : "descending");
    const sign = was === "ascending" ? -1 : 1;
    for (const each of headings) each.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const compare = kind === "number" ? (a, b) => a - b : collator.compare;
    const filled = rows.filter((row) => row[column]).map((row) => [key(row[column]), row]);
    filled.sort((a, b) => sign * compare(a[0], b[0]));
    sorted = filled.map((pair) => pair[1]).concat(rows.filter((row) => !row[column]));
    search();
  };

  headings.forEach((heading, column) => {
    heading.tabIndex = 0;
    heading.addEventListener("click", () => sortBy(heading, column));
    heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading, column));
  });
  if (!controls) continue;
  controls.hidden = false;
  controls.querySelector("input").addEventListener("input", (event) => {
    words = plain(event.target.value).split(/\s+/).filter(Boolean);
    search();
  });
  for (const button of controls.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      first += size * Number(button.dataset.step);
      draw();
    });
  }
  draw();
}
