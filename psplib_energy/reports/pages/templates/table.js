"use strict";
const names = new Intl.Collator("en", { numeric: true });

for (const box of document.querySelectorAll(".table")) {
  const body = box.querySelector("tbody");
  const rows = [...body.rows];
  const headings = [...box.querySelectorAll("th")];

  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const compare = heading.classList.contains("n") ? (a, b) => a - b : names.compare;
    headings.forEach(other => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    rows.sort((first, second) => {
      const [a, b] = [first, second].map(row => row.cells[column].textContent);
      // Empty cells go last in either direction.
      return a === "-" || b === "-" ? (a === "-") - (b === "-") : sign * compare(a, b);
    });
    body.replaceChildren(...rows);
  }));

  const input = box.querySelector("[type=search]");
  const openOnly = box.querySelector("[type=checkbox]");
  if (input) {
    const texts = new Map(rows.map(row => [row, [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase()]));
    const filter = () => {
      const words = input.value.toLowerCase().split(/\s+/);
      for (const [row, text] of texts) {
        const isWanted = !openOnly?.checked || row.classList.contains("open");
        row.hidden = !(isWanted && words.every(word => text.includes(word)));
      }
      box.querySelector("output").value = `${rows.filter(row => !row.hidden).length} of ${rows.length}`;
    };
    if (openOnly && location.hash === "#open") openOnly.checked = true;
    box.addEventListener("input", filter);
    filter();
  }
}
