// The heat layer: a bell over each station, as high as its value, summed. Unlike Leaflet.heat it
// keeps its width on the ground and its scale as the reader zooms or changes the variant.
bikesim.heatLayer = ({ spread, ramp, opacity }) => {
  const CELLS = 64;
  const EQUATOR = 2 * Math.PI * 6378137;
  const colours = Array.from({ length: 256 }, (_, level) => [
    ...bikesim.blend(ramp, level / 255),
    opacity * Math.min(5 * level, 255),
  ]);
  const layer = L.gridLayer({ pane: "heat", maxZoom: 19 });
  let sources = [];

  const sumBells = (tile) => {
    const cells = CELLS * 2 ** tile.z;
    const width = (spread / EQUATOR) * cells;
    const reach = 3.5 * width;
    const bell = (centre) =>
      Float32Array.from({ length: CELLS }, (_, n) => Math.exp(-0.5 * ((n + 0.5 - centre) / width) ** 2));
    const sums = new Float32Array(CELLS * CELLS);
    for (const source of sources) {
      const x = source.x * cells - tile.x * CELLS;
      const y = source.y * cells - tile.y * CELLS;
      if (Math.min(x, y) < -reach || Math.max(x, y) > CELLS + reach) continue;
      const [across, down] = [bell(x), bell(y)];
      for (let row = Math.max(0, Math.floor(y - reach)); row < Math.min(CELLS, y + reach); row++) {
        const height = source.share * down[row];
        for (let n = 0; n < CELLS; n++) sums[row * CELLS + n] += height * across[n];
      }
    }
    return sums;
  };

  layer.createTile = (tile) => {
    const canvas = Object.assign(document.createElement("canvas"), { width: CELLS, height: CELLS });
    const image = new ImageData(CELLS, CELLS);
    sumBells(tile).forEach((sum, n) => image.data.set(colours[Math.round(255 * Math.min(sum, 1))], 4 * n));
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  };

  /** Each of `stations` has a `place`, and a `share` of the top of the scale. */
  layer.show = (stations) => {
    sources = stations.map(({ place, share }) => ({
      ...L.CRS.EPSG3857.latLngToPoint(L.latLng(place), 0).divideBy(256),
      share,
    }));
    // GridLayer.redraw asks for tiles at a fractional zoom, so start the layer afresh instead.
    return layer.remove();
  };
  return layer;
};
