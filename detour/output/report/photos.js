// Photos as dots on one canvas. They are counted per pixel first, so each pixel is painted once.

function addPhotos(map) {
  const groups = data.photos.map(([spot, text]) => {
    const points = decodePoints(text);
    const world = new Float64Array(2 * points.length);
    points.forEach((point, at) => {
      const { x, y } = map.project(point, 0);
      [world[2 * at], world[2 * at + 1]] = [x, y];
    });
    return { attraction: data.spots[spot]?.attraction, world };
  });
  const canvas = html("canvas", { id: "photos" });
  map.createPane("photos").style.zIndex = 300;
  const layer = L.svgOverlay(canvas, map.getBounds(), { pane: "photos" }).addTo(map);
  let chosen = null;

  function paintDots(pen, shown, style) {
    const { x: width, y: height } = map.getSize();
    const corner = map.getPixelBounds().min;
    const scale = 2 ** map.getZoom();
    const counts = new Uint32Array(width * height);
    for (const { world } of shown) {
      for (let at = 0; at < world.length; at += 2) {
        const x = Math.floor(world[at] * scale - corner.x);
        const y = Math.floor(world[at + 1] * scale - corner.y);
        if (x >= 0 && x < width && y >= 0 && y < height) counts[y * width + x]++;
      }
    }
    const dot = clamp((map.getZoom() - 9) / 2.2, 1.4, 4);
    pen.fillStyle = style;
    counts.forEach((photos, cell) => {
      if (!photos) return;
      pen.globalAlpha = Math.min(dot / 5 + (photos - 1) * 0.12, 0.9);
      pen.fillRect((cell % width) - dot / 2, Math.floor(cell / width) - dot / 2, dot, dot);
    });
  }

  function paint() {
    const { x: width, y: height } = map.getSize();
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    paintDots(pen, groups, colour(chosen == null ? "photo" : "faint"));
    if (chosen != null) {
      paintDots(
        pen,
        groups.filter((group) => group.attraction === chosen),
        colour("photo"),
      );
    }
    layer.setBounds(map.getBounds());
  }

  map.on("moveend", paint);
  paint();
  return function highlight(attraction) {
    chosen = attraction;
    paint();
  };
}
