// Sorts, searches and pages the table that StationTable describes.
bikesim.blocks.stations = (figure) => {
  const { stored, element, number } = bikesim;
  const MORE_ROWS = 200;
  const spec = bikesim.specOf(figure);
  const [variants, ids, names, zones] = ["variants", "id", "name", "zone"].map((key) => stored(spec.stations[key]));
  const menu = bikesim.menu(figure, "Variant");
  const search = figure.querySelector("input");
  const more = figure.querySelector(".more button");
  const heads = [...figure.querySelectorAll("thead th")];
  const byName = new Intl.Collator("en", { numeric: true }).compare;
  let sortedBy = spec.sortedBy + 1;
  let direction = -1;
  let limit = spec.firstRows;

  function figureCell(column, variant, station) {
    const text = (value) => number(value, column.decimals, column.signed);
    const [low, high] = column.interval.map((keys) => stored(keys[variant])[station]);
    const unclear = stored(column.unclear[variant]).includes(station);
    const cell = element("td", text(stored(column.values[variant])[station]), unclear ? "faint" : "");
    if (low < high) cell.append(element("small", `${text(low)} to ${text(high)}`));
    return cell;
  }

  function ordering(variant) {
    if (sortedBy === 0) return (a, b) => direction * byName(names[a], names[b]);
    const values = stored(spec.columns[sortedBy - 1].values[variant]);
    const unknown = (station) => Number.isNaN(values[station]);
    return (a, b) => unknown(a) - unknown(b) || direction * (values[a] - values[b]) || 0;
  }

  function update() {
    const variant = menu ? menu.selectedIndex : spec.variant;
    const lat = stored(spec.stations.lat[variant]);
    const marks = stored(spec.stations.marks)[variant];
    const about = (station) =>
      [ids[station], zones[station], spec.markLabels[marks[station]]].filter(Boolean).join(" \u00b7 ");
    const wanted = search.value.trim().toLowerCase();
    const found = [...lat.keys()]
      .filter((station) => !Number.isNaN(lat[station]))
      .filter((station) => `${names[station]} ${about(station)}`.toLowerCase().includes(wanted))
      .sort(ordering(variant));
    const rows = found.slice(0, limit).map((station) => {
      const [row, head] = [element("tr"), element("th", names[station], "text")];
      head.append(element("small", about(station)));
      row.append(head, ...spec.columns.map((column) => figureCell(column, variant, station)));
      return row;
    });
    figure.querySelector("tbody").replaceChildren(...rows);
    figure.querySelector(".more span").textContent =
      `${number(rows.length, 0)} of ${number(found.length, 0)} stations${menu ? `, in ${variants[variant]}` : ""}.`;
    more.hidden = rows.length === found.length;
    heads.forEach((head, index) => {
      head.ariaSort = index !== sortedBy ? null : direction < 0 ? "descending" : "ascending";
    });
  }

  heads.forEach((head, index) =>
    head.addEventListener("click", () => {
      direction = index === sortedBy ? -direction : index === 0 ? 1 : -1;
      sortedBy = index;
      update();
    }),
  );
  more.addEventListener("click", () => {
    limit += MORE_ROWS;
    update();
  });
  menu?.addEventListener("change", update);
  search.addEventListener("input", update);
  update();
};
