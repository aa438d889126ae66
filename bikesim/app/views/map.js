// Draws on NiceGUI's Leaflet. Names go in as text, never as HTML.
{
  const text = (textContent) => Object.assign(document.createElement("div"), { textContent });

  function box(lines) {
    const made = document.createElement("div");
    made.append(...lines.map(text));
    return made;
  }

  window.workbench = {
    drawGround(id, ground) {
      const map = (this.map = getElement(id).map);
      if (!this.stations) {
        for (const [pane, zIndex] of Object.entries({ under: 150, heat: 250, over: 300, names: 450 })) {
          map.createPane(pane).style.zIndex = zIndex;
        }
        map.getPane("heat").style.opacity = 0.85;
        [this.land, this.heat, this.stations, this.sites] = [0, 1, 2, 3].map(() => L.layerGroup().addTo(map));
        map.on("click", ({ latlng }) => emitEvent("place", [latlng.lat, latlng.wrap().lng]));
        L.control.scale({ imperial: false }).addTo(map);
        // Until the user moves the map, it keeps the city in view whatever its size.
        for (const event of ["pointerdown", "wheel", "keydown"]) {
          map.getContainer().addEventListener(event, () => (this.view = null));
        }
        new ResizeObserver(() => this.fit()).observe(map.getContainer());
      }
      this.land.clearLayers();
      this.patches = new Map(ground.patches);
      map.getContainer().style.background = ground.background;
      const attribution = text(ground.credit).innerHTML;
      L.imageOverlay(ground.image, ground.bounds, { pane: "under", attribution }).addTo(this.land);
      L.imageOverlay(...ground.over, { pane: "over" }).addTo(this.land);
      for (const [name, place] of ground.labels) {
        const icon = L.divIcon({ html: text(name), className: "place-name", iconSize: [0, 0] });
        L.marker(place, { icon, pane: "names", interactive: false, keyboard: false }).addTo(this.land);
      }
      this.view = ground.view;
      this.fit();
    },

    fit() {
      this.map.invalidateSize();
      if (this.view) this.map.fitBounds(this.view, { animate: false });
    },

    showStreets(shown, url, attribution) {
      this.streets ??= L.tileLayer(url, { attribution, maxZoom: 19, opacity: 0.7 });
      if (shown) this.streets.addTo(this.map);
      else this.streets.remove();
    },

    drawStations(bubbles, areas, selected, place) {
      this.stations.clearLayers();
      this.heat.clearLayers();
      const shade = (rings, fillColor) =>
        L.polygon(rings, { pane: "heat", interactive: false, color: fillColor, weight: 0.5, fillColor, fillOpacity: 1 });
      const ring = (at, radius) =>
        L.circleMarker(at, { radius, color: "#0072b2", weight: 3, fill: false, interactive: false });
      for (const [rings, colour] of areas) if (rings.length) shade(rings, colour).addTo(this.heat);
      const size = Math.min(1, this.map.getSize().x / 800 + 0.05);
      for (const bubble of bubbles) {
        const patch = bubble.heat && this.patches.get(bubble.id);
        if (patch?.length) shade(patch, bubble.heat).addTo(this.heat);
        const isDot = bubble.heat && !bubble.state;
        const marker = L.circleMarker(bubble.place, {
          radius: bubble.radius * size,
          color: bubble.state === "new" ? "#009e73" : "#1f2933",
          // A dot's unseen rim makes it easier to hit.
          weight: isDot ? 7 : bubble.state ? 3 : 0.7,
          opacity: isDot ? 0 : 0.8,
          dashArray: bubble.state === "closed" ? "2 5" : null,
          fillColor: bubble.heat && bubble.state ? "#fff" : bubble.fill,
          fillOpacity: bubble.state === "closed" || isDot ? 0.6 : 0.9,
          bubblingMouseEvents: false,
        });
        marker.bindTooltip(() => box(bubble.lines));
        marker.on("click", () => emitEvent("station", bubble.id)).addTo(this.stations);
        marker.getElement().dataset.station = bubble.id;
        // The station finder is the keyboard's way to a station; hundreds of stops would bury it.
        marker.getElement().tabIndex = -1;
        if (bubble.id === selected) ring(bubble.place, bubble.radius + 4).addTo(this.stations);
      }
      if (place) ring(place, 9).addTo(this.stations);
    },

    drawSites(sites) {
      this.sites.clearLayers();
      for (const { place, lines, chosen, rank } of [...sites].reverse()) {
        const className = `site-mark ${chosen ? "chosen" : "site"}`;
        const icon = L.divIcon({ className, html: text(chosen ? rank : ""), iconSize: chosen ? [20, 20] : [11, 11] });
        L.marker(place, { icon, keyboard: false, zIndexOffset: chosen ? 1000 : 0 }).bindTooltip(() => box(lines)).addTo(this.sites);
      }
    },

    // On a phone the side lies under the map, and its top is brought up to the header.
    toTop() {
      const side = document.querySelector(".side");
      side.scrollTop = 0;
      if (matchMedia("(max-width: 900px)").matches) requestAnimationFrame(() => side.scrollIntoView());
    },
  };
}
