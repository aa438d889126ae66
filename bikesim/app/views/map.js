// Draws on NiceGUI's Leaflet. Names go in as text, never as HTML.
window.workbench = {
  drawGround(id, ground) {
    const map = (this.map = getElement(id).map);
    if (!this.stations) {
      map.createPane("land").style.zIndex = 150;
      this.stations = L.layerGroup().addTo(map);
      map.on("click", ({ latlng }) => emitEvent("place", [latlng.lat, latlng.wrap().lng]));
      L.control.scale({ imperial: false }).addTo(map);
      new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
    }
    this.land?.remove();
    const look = { color: "#d3d9de", weight: 1, fillColor: "#fcfcfa", fillOpacity: 1 };
    this.land = L.polygon(ground.area, { pane: "land", interactive: false, ...look }).addTo(map);
    map.invalidateSize().fitBounds(ground.view, { animate: false });
  },

  showStreets(shown, url, attribution) {
    this.streets ??= L.tileLayer(url, { attribution, maxZoom: 19, opacity: 0.7 });
    if (shown) this.streets.addTo(this.map);
    else this.streets.remove();
  },

  drawStations(bubbles, selected, place) {
    this.stations.clearLayers();
    const ring = (at, radius) =>
      L.circleMarker(at, { radius, color: "#0072b2", weight: 3, fill: false, interactive: false });
    for (const bubble of bubbles) {
      const marker = L.circleMarker(bubble.place, {
        radius: bubble.radius,
        color: bubble.state === "new" ? "#009e73" : "#1f2933",
        weight: bubble.state ? 3 : 0.7,
        dashArray: bubble.state === "closed" ? "2 5" : null,
        fillColor: bubble.fill,
        fillOpacity: bubble.state === "closed" ? 0.6 : 0.9,
        bubblingMouseEvents: false,
      });
      marker.bindTooltip(() => {
        const box = document.createElement("div");
        for (const textContent of bubble.lines) {
          box.append(Object.assign(document.createElement("div"), { textContent }));
        }
        return box;
      });
      marker.on("click", () => emitEvent("station", bubble.id)).addTo(this.stations);
      marker.getElement().dataset.station = bubble.id;
      // The station finder is the keyboard's way to a station; hundreds of stops would bury it.
      marker.getElement().tabIndex = -1;
      if (bubble.id === selected) ring(bubble.place, bubble.radius + 4).addTo(this.stations);
    }
    if (place) ring(place, 9).addTo(this.stations);
  },
};
