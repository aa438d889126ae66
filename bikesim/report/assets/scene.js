// Redraws a map's SVG for the view that the reader has chosen. mapping/scene.py does the same for
// the opening view and for exports. A camera has a centre `x`, `y` on the plane, and `k` pixels a unit.
{
  const { stored } = bikesim;
  const [INK, GREY] = ["#1f2933", "#6b7480"];

  function shape(tag, attributes, text = "") {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.textContent = text;
    return made;
  }

  const valueAt = (view, station) => view.value(view.layer, station);

  function patches(spec, view) {
    if (!view.heat) return [];
    const paths = stored(spec.patches[view.variant]);
    return view.stations.map((station) => {
      const fill = view.unclear.has(station) ? spec.unclear : bikesim.colour(view.layer.scale, valueAt(view, station));
      return shape("path", { d: paths[station], fill, "data-station": station });
    });
  }

  const fineness = (spec, k) => (spec.dots === null ? Math.min(Math.max((spec.spacing * k - 4) / 10, 0), 1) : 1);

  function dots(spec, view, k, unit) {
    if (view.layer && !view.heat) return [];
    const places = spec.dots === null ? view.stations.map(view.place) : stored(spec.dots);
    const r = (view.layer ? 1.2 * fineness(spec, k) : 2) * Math.max(unit, 0.7);
    return places.map(([x, y]) => shape("circle", { cx: x * k, cy: y * k, r, fill: INK }));
  }

  function bubbles(spec, view, k, unit) {
    if (!view.layer || view.heat) return [];
    const { scale } = view.layer;
    const strength = (station) => bikesim.strength(scale, valueAt(view, station));
    return [...view.stations]
      .sort((a, b) => strength(b) - strength(a))
      .map((station) => {
        const [[x, y], value] = [view.place(station), valueAt(view, station)];
        return shape("circle", {
          cx: x * k,
          cy: y * k,
          r: Math.max(strength(station) * spec.px.radius, spec.px.dot) * unit,
          fill: view.unclear.has(station) ? spec.hollow : value === 0 ? GREY : bikesim.colour(scale, value),
          "data-station": station,
        });
      });
  }

  function flows(spec, view, k, unit) {
    const PIECES = 12;
    return spec.flows[view.variant].flatMap(([start, end, rides], flow) => {
      const [a, b] = [start, end].map(view.place);
      const bend = [(a[0] + b[0]) / 2 - 0.3 * (b[1] - a[1]), (a[1] + b[1]) / 2 + 0.3 * (b[0] - a[0])];
      const at = (t) => [0, 1].map((n) => k * ((1 - t) ** 2 * a[n] + 2 * t * (1 - t) * bend[n] + t ** 2 * b[n]));
      const widest = Math.max((spec.px.flow * rides) / spec.flowTop, 1.5) * unit;
      return Array.from({ length: PIECES }, (_, n) =>
        shape("path", {
          d: `M${at(n / PIECES)} ${at((n + 1) / PIECES)}`,
          "stroke-width": widest * (0.25 + (0.75 * n) / (PIECES - 1)),
          "data-flow": flow,
        }),
      );
    });
  }

  const marks = (spec, view, k) =>
    Object.entries(view.marks)
      .filter(([, mark]) => spec.signs.includes(mark))
      .map(([station, mark]) => {
        const [x, y] = view.place(station);
        return shape("use", { href: `#sign-${mark}`, x: x * k, y: y * k });
      });

  const sites = (spec, view, k) =>
    [...spec.sites.entries()]
      .sort(([, a], [, b]) => a.chosen - b.chosen)
      .flatMap(([place, { x, y, chosen, label }]) => {
        const at = { x: x * k, y: y * k };
        const sign = shape("use", { href: chosen ? "#sign-chosen" : "#sign-site", ...at, "data-site": place });
        return chosen ? [sign, shape("text", at, label)] : [sign];
      });

  function namesShown(spec, k, [left, top, width, height]) {
    const { letter, gapAcross, gapDown, areaEach, lift } = spec.room;
    const most = Math.max(Math.floor((width * height) / areaEach), 4);
    const taken = spec.sites.map(({ x, y }) => [x * k, y * k, -10]);
    const shown = [];
    for (const [text, across, down, kind] of stored(spec.names)) {
      const [x, y, half] = [across * k, down * k - (kind === "station" ? lift : 0), (text.length * letter) / 2];
      const fits = left + 4 < x - half && x + half < left + width - 4 && top + 12 < y && y < top + height - 34;
      const near = ([atX, atY, its]) => Math.abs(x - atX) < half + its + gapAcross && Math.abs(y - atY) < gapDown;
      if (!fits || half >= width / 4.5 || shown.length >= most || taken.some(near)) continue;
      taken.push([x, y, half]);
      shown.push(shape("text", { class: kind, x, y }, text));
    }
    return shown;
  }

  function scaleBar(pxPerMetre, width) {
    const room = Math.min(width / 5, 130) / pxPerMetre;
    const power = 10 ** Math.floor(Math.log10(room));
    const metres = power * [5, 2, 1].find((step) => step * power <= room);
    const words = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
    return [shape("path", { d: `M12-16v5h${metres * pxPerMetre}v-5` }), shape("text", { x: 16, y: -21 }, words)];
  }

  /** A function that brings `svg` in line with a view and a camera, redrawing only what it must. */
  bikesim.painter = (svg, spec) => {
    const part = (name) => svg.querySelector(`[data-part=${name}]`);
    let last = {};
    return (view, { x, y, k, width, height, unit }) => {
      const box = [x * k - width / 2, y * k - height / 2, width, height];
      svg.setAttribute("viewBox", box.join(" "));
      if (view !== last.view) part("patches").replaceChildren(...patches(spec, view));
      if (view !== last.view || k !== last.k || unit !== last.unit) {
        svg.querySelector(".plane").setAttribute("transform", `scale(${k})`);
        part("patches").setAttribute("stroke-opacity", fineness(spec, k));
        for (const [name, draw] of Object.entries({ dots, bubbles, flows, marks, sites })) {
          part(name).replaceChildren(...draw(spec, view, k, unit));
        }
      }
      part("names").replaceChildren(...namesShown(spec, k, box));
      part("bar").replaceChildren(...scaleBar(k * spec.plane.metre, width));
      part("bar").setAttribute("transform", `translate(${box[0]} ${box[1] + height})`);
      last = { view, k, unit };
    };
  };
}
