// Keeps every table whole at any width, and long ones short until the reader asks for more.
{
  const FIRST_ROWS = 15;

  /** A table too wide for its box is set tighter, and if that is not enough, as a card a row. */
  function fit(box) {
    const tooWide = () => box.scrollWidth > box.clientWidth;
    box.classList.remove("tight", "stacked");
    box.classList.toggle("tight", tooWide());
    if (!tooWide()) return;
    const words = (cell) => [...cell.childNodes].map((node) => node.textContent.trim()).filter(Boolean).join(", ");
    const labels = [...box.querySelectorAll("thead th")].map(words);
    for (const cell of box.querySelectorAll("tbody td")) cell.dataset.label = labels[cell.cellIndex];
    box.classList.replace("tight", "stacked");
  }

  bikesim.fitTable = (figure) => fit(figure.querySelector(".scroll"));

  bikesim.parsed.then(() => {
    const widths = new Map();
    const observer = new ResizeObserver((entries) => {
      for (const { target } of entries) {
        if (widths.get(target) === target.clientWidth) continue;
        widths.set(target, target.clientWidth);
        requestAnimationFrame(() => fit(target));
      }
    });
    for (const box of document.querySelectorAll(".scroll")) {
      fit(box);
      observer.observe(box);
    }
  });

  bikesim.blocks.long = (figure) => {
    const rows = [...figure.querySelectorAll("tbody tr")];
    const [search, more] = ["[type=search]", ".more button"].map((query) => figure.querySelector(query));
    let limit = FIRST_ROWS;
    const update = () => {
      const wanted = search.value.trim().toLowerCase();
      const found = rows.filter((row) => row.textContent.toLowerCase().includes(wanted));
      const shown = new Set(found.slice(0, limit));
      for (const row of rows) row.classList.toggle("folded", !shown.has(row));
      const [some, all] = [shown.size, found.length].map((count) => bikesim.number(count, 0));
      figure.querySelector(".more span").textContent = `${some} of ${all} rows.`;
      more.hidden = shown.size === found.length;
      bikesim.fitTable(figure);
    };
    more.addEventListener("click", () => {
      limit = Infinity;
      update();
    });
    search.addEventListener("input", update);
    update();
  };
}
