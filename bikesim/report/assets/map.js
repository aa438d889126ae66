// Fills a folium map from the figure around it. StationMap._spec writes what is read here.
{
  const { stored, element, number } = bikesim;
  const LEAFLET = "https://cdn.jsdelivr.net/npm/leaflet@1.9.4/dist/leaflet";
  const INK = "#1f2933";

  // Loaded from here, so that a network that never answers cannot hold up the page.
  const load = (tag, attributes) =>
    new Promise((resolve) => {
      const done = { onload: () => resolve(true), onerror: () => resolve(false) };
      const link = Object.assign(document.createElement(tag), { crossOrigin: "" }, attributes, done);
      document.head.prepend(link);
    });
  const loadLeaflet = () => [
    load("script", {
      src: `${LEAFLET}.js`,
      integrity: "sha256-20nQCchB9co0qIjJZRGuk2/Z9VM+kNiyxNV1lvTlZBo=",
    }),
    load("link", {
      rel: "stylesheet",
      href: `${LEAFLET}.css`,
      integrity: "sha256-p4NxAoJBhIIN+hmNHrzRCf9tD/miZyoHS5obTRR9BMY=",
    }),
  ];
  let loaded;

  /** Calls `draw` if Leaflet loads. If it does not, the pictures stay. */
  bikesim.withLeaflet = async (draw) => {
    loaded ??= bikesim.parsed.then(() => Promise.all(window.L ? [] : loadLeaflet()));
    const ready = (await loaded).every(Boolean);
    if (ready) draw();
    document.documentElement.dataset.maps = ready ? "live" : "still";
  };

  // OpenStreetMap refuses requests without a Referer, and only a page with a web origin sends one.
  const served = /^https?:/.test(window.origin);

  function addStreets(map, figure, tiles, land) {
    const box = figure.querySelector("[name=streets]");
    if (!box) return;
    const credit = element("a", tiles.attribution);
    if (tiles.attribution.includes("OpenStreetMap")) credit.href = "https://www.openstreetmap.org/copyright";
    const streets = L.tileLayer(tiles.url, {
      attribution: credit.outerHTML,
      className: "street-tiles",
      maxZoom: 19,
      opacity: 0.7,
      referrerPolicy: "origin",
    });
    // The land stays under the tiles, so a map whose tiles fail is not left blank.
    streets.on("tileload", () => {
      if (!map.hasLayer(streets)) return;
      figure.classList.add("with-streets");
      land.remove();
    });
    const update = () => {
      if (box.checked) streets.addTo(map);
      else {
        streets.remove();
        land.addTo(map);
        figure.classList.remove("with-streets");
      }
      const refusable = box.checked && !served && tiles.url.includes("openstreetmap.org");
      figure.querySelector(".tile-hint").hidden = !refusable;
    };
    box.checked = served;
    box.addEventListener("change", update);
    update();
  }

  function addGround(map, figure, spec) {
    const ground = stored(spec.ground);
    map.createPane("land").style.zIndex = 150;
    map.createPane("heat").style.zIndex = 300;
    // A map in a hidden tab or frame has no size to fit into until it is shown.
    let fitted = false;
    const fit = () => {
      map.invalidateSize();
      if (fitted) return;
      fitted = map.getSize().x > 0;
      map.fitBounds(ground.view, { animate: false });
    };
    fit();
    new ResizeObserver(() => map.getContainer().clientWidth && fit()).observe(map.getContainer());
    const land = L.polygon(ground.area, {
      renderer: L.svg({ pane: "land" }),
      interactive: false,
      color: "#d3d9de",
      weight: 1,
      fillColor: "#fcfcfa",
      fillOpacity: 1,
    }).addTo(map);
    for (const [name, place] of ground.labels) {
      const icon = L.divIcon({ html: element("span", name), className: "zone-label", iconSize: [0, 0] });
      L.marker(place, { icon, interactive: false, keyboard: false }).addTo(map);
    }
    L.control.scale({ imperial: false }).addTo(map);
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    if (L.Browser.mobile) {
      map.dragging.disable(); // one finger scrolls the page until the map is tapped or zoomed
      map.once("click zoomend", () => map.dragging.enable());
    }
    addStreets(map, figure, spec.tiles, land);
  }

  /** The stations and values that the figure's controls ask for. */
  function viewOf(figure, spec) {
    const variant = bikesim.variantOf(figure, spec);
    const hour = figure.querySelector("[name=hour]")?.valueAsNumber ?? 0;
    const [lat, lon] = [spec.stations.lat, spec.stations.lon].map((keys) => stored(keys[variant]));
    return {
      variant,
      hour,
      layer: spec.layers[bikesim.layerOf(figure)],
      marks: stored(spec.stations.marks)[variant],
      stations: [...lat.keys()].filter((station) => !Number.isNaN(lat[station])),
      place: (station) => [lat[station], lon[station]],
      value: (layer, station) =>
        stored(layer.values[variant])[station + (spec.layers.includes(layer) ? hour * lat.length : 0)],
      wants: (name) => figure.querySelector(`[name=${name}]`)?.checked,
    };
  }

  function tooltip(spec, view, station) {
    const box = element("div");
    const about = bikesim.about(spec, view.variant, station);
    box.append(element("strong", stored(spec.stations.name)[station]), element("small", about));
    for (const layer of [view.layer, ...spec.details.filter(({ label }) => label !== view.layer.label)]) {
      const text = (value) => number(value, layer.decimals, layer.signed);
      const [low, high] = layer.interval.map((keys) => stored(keys[view.variant])[station]);
      const line = element("div", `${layer.label}: `);
      line.append(element("b", text(view.value(layer, station))));
      if (low < high) line.append(element("small", `95% interval ${text(low)} to ${text(high)}`));
      if (stored(layer.unclear[view.variant]).includes(station)) line.append(element("small", "cannot be told from zero"));
      box.append(line);
    }
    return box;
  }

  function bubbles(spec, view, unit) {
    const { scale, unclear } = view.layer;
    const hollow = new Set(stored(unclear[view.variant]));
    const shown = view.wants("bubbles") ?? true;
    const strength = (station) => (shown ? bikesim.strength(scale, view.value(view.layer, station)) : 0);
    return [...view.stations]
      .sort((a, b) => strength(b) - strength(a))
      .map((station) => {
        const fill = strength(station) ? bikesim.colour(scale, view.value(view.layer, station)) : "#6b7480";
        return L.circleMarker(view.place(station), {
          radius: Math.max(strength(station) * spec.px.radius * unit, spec.px.dot),
          color: INK,
          opacity: 0.5,
          weight: 0.7,
          fillColor: hollow.has(station) ? "#fff" : fill,
          fillOpacity: hollow.has(station) ? 0.4 : 0.9,
        }).bindTooltip(() => tooltip(spec, view, station));
      });
  }

  const marks = (spec, view) =>
    Object.entries(view.marks)
      .filter(([, mark]) => spec.signs.includes(mark))
      .map(([station, mark]) => {
        const icon = L.divIcon({ className: `mark ${mark}`, iconSize: [14, 14] });
        return L.marker(view.place(station), { icon, interactive: false, keyboard: false });
      });

  // The arcs of layers.flow_curve, in pieces that widen towards the end.
  function flows(spec, view, unit) {
    const PIECES = 12;
    const { projection } = L.CRS.EPSG3857;
    const names = stored(spec.stations.name);
    return spec.flows[view.variant].map(([start, end, rides]) => {
      const [a, b] = [start, end].map((station) => projection.project(L.latLng(view.place(station))));
      const bend = a.add(b).divideBy(2).add([0.18 * (b.y - a.y), -0.18 * (b.x - a.x)]);
      const at = (t) =>
        projection.unproject(a.multiplyBy((1 - t) ** 2).add(bend.multiplyBy(2 * t * (1 - t))).add(b.multiplyBy(t ** 2)));
      const widest = Math.max((spec.px.flow * rides) / spec.flowTop, 1) * unit;
      const pieces = Array.from({ length: PIECES }, (_, n) =>
        L.polyline([at(n / PIECES), at((n + 1) / PIECES)], {
          color: "#0072b2",
          opacity: 0.6,
          lineCap: "butt",
          smoothFactor: 0,
          weight: widest * (0.15 + (0.85 * n) / (PIECES - 1)),
        }),
      );
      const text = `${number(rides, 1)} rides a run docked at ${names[end]} instead of ${names[start]}`;
      return L.featureGroup(pieces).bindTooltip(() => element("div", text), { sticky: true });
    });
  }

  bikesim.drawMap = (map) => {
    const figure = map.getContainer().closest("figure");
    const spec = bikesim.specOf(figure);
    map.options.renderer = L.canvas({ tolerance: 3 });
    addGround(map, figure, spec);
    const drawn = L.layerGroup().addTo(map);
    const heat = bikesim.heatLayer(spec.heat);

    const update = () => {
      const view = viewOf(figure, spec);
      const unit = (map.getSize().y || spec.px.map) / spec.px.map;
      drawn.clearLayers();
      for (const part of [...bubbles(spec, view, unit), ...flows(spec, view, unit), ...marks(spec, view)]) {
        drawn.addLayer(part);
      }
      const sources = view.stations.map((station) => ({
        place: view.place(station),
        share: view.value(view.layer, station) / view.layer.heatTop,
      }));
      if (view.wants("heat")) heat.show(sources.filter(({ share }) => share > 0)).addTo(map);
      else heat.remove();
      figure.querySelector("output")?.replaceChildren(bikesim.hourSpan(view.hour));
    };
    for (const control of figure.querySelectorAll(".controls :is(select, input):not([name=streets])")) {
      control.addEventListener(control.type === "range" ? "input" : "change", update);
    }
    map.on("resize", update);
    update();
    figure.classList.add("live");
    figure.leaflet = map;
  };
}
