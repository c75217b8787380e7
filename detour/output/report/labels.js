// Numbered pins and attractions' names, moved aside or left out so that none covers another.

const PIN_PX = 22;
const LABEL_PX = 15;
const LONGEST_LABEL_PX = 230;
const NEARBY_PX = 90;
const MOST_LABELS = 60;
const NOT_INTERACTIVE = { interactive: false, keyboard: false };

const boxAt = ({ x, y }, width, height) =>
  L.bounds([x - width / 2, y - height / 2], [x + width / 2, y + height / 2]);

function* placesAround(point) {
  yield point;
  for (let ring = 1; ring <= 4; ring++) {
    for (let step = 0; step < 8 * ring; step++) {
      const angle = (Math.PI * step) / (4 * ring) - Math.PI / 2;
      yield point.add(L.point(Math.cos(angle), Math.sin(angle)).multiplyBy(ring * (PIN_PX + 3)));
    }
  }
}

function addLabels(map) {
  const layer = L.layerGroup().addTo(map);
  const measurer = html("canvas").getContext("2d");
  measurer.font = `600 11.5px ${getComputedStyle(document.body).fontFamily}`;
  const byPhotos = data.attractions.filter((one) => one.at).sort((a, b) => b.photos - a.photos);
  let pins = [];
  let legs = [];
  let taken = [];
  let segments = [];

  const isFree = (box) => !taken.some((other) => other.overlaps(box));
  const crossings = (box) => segments.filter(([a, b]) => L.LineUtil.clipSegment(a, b, box)).length;
  const put = (point, node, size, options) => {
    const icon = L.divIcon({ html: node, className: "", iconSize: size });
    return L.marker(map.containerPointToLatLng(point), { icon, ...options }).addTo(layer);
  };

  function placePin(pin) {
    const anchor = map.latLngToContainerPoint(pin.at);
    const width = pin.kind === "stop" ? PIN_PX : 46;
    const point =
      [...placesAround(anchor)].find((at) => isFree(boxAt(at, width, PIN_PX))) ?? anchor;
    taken.push(boxAt(point, width, PIN_PX));
    if (point !== anchor) {
      const style = { pane: "route", color: colour("ink"), weight: 1, interactive: false };
      L.polyline([pin.at, map.containerPointToLatLng(point)], style).addTo(layer);
      L.circleMarker(pin.at, { ...style, radius: 1.5, fillOpacity: 1 }).addTo(layer);
    }
    const node = html("span", { class: `pin ${pin.kind}` }, pin.text);
    put(point, node, [width, PIN_PX], { title: pin.title, zIndexOffset: 1000 }).on("click", () =>
      pin.open?.(),
    );
    return point;
  }

  function placeName(name, point, gap, kind) {
    const width = Math.min(Math.ceil(measurer.measureText(name).width) + 6, LONGEST_LABEL_PX);
    const [across, down] = [gap + width / 2, gap + LABEL_PX / 2];
    const view = L.bounds([0, 0], map.getSize());
    const corners = [-1, 1].flatMap((side) => [
      [side * (across - 5), 4 - down],
      [side * (across - 5), down - 4],
    ]);
    const box = [[across, 0], [-across, 0], [0, -down], [0, down], ...corners]
      .map((shift) => boxAt(point.add(shift), width, LABEL_PX))
      .filter((candidate) => view.contains(candidate) && isFree(candidate))
      .sort((a, b) => crossings(a) - crossings(b))[0];
    if (!box || (!kind && crossings(box))) return false;
    taken.push(box);
    const node = html("span", { class: `label ${kind}`, dir: "auto" }, name);
    put(box.getCenter(), node, [width, LABEL_PX], NOT_INTERACTIVE);
    return true;
  }

  // An arrowhead on a leg's longest stretch says which way it runs.
  function placeArrow(stretches) {
    const length = ([a, b]) => a.distanceTo(b);
    const [a, b] = stretches.reduce((best, next) => (length(next) > length(best) ? next : best));
    // Off the middle, it misses the arrowhead of a leg that comes back the same way.
    const point = a.add(b.subtract(a).multiplyBy(0.62));
    if (length([a, b]) < 2 * PIN_PX || !isFree(boxAt(point, 12, 12))) return;
    taken.push(boxAt(point, 12, 12));
    const style = `rotate:${Math.atan2(b.y - a.y, b.x - a.x)}rad`;
    put(point, html("i", { class: "arrow", style }), [12, 12], NOT_INTERACTIVE);
  }

  function arrange() {
    layer.clearLayers();
    const { x: width } = map.getSize();
    // The map's buttons lie in its top corners.
    taken = [L.bounds([0, 0], [46, 76]), L.bounds([width - 100, 0], [width, 42])];
    const points = pins.map(placePin);
    const stretches = legs.map((leg) => {
      const line = L.LineUtil.simplify(
        leg.points.map((at) => map.latLngToContainerPoint(at)),
        1,
      );
      return line.slice(1).map((end, at) => [line[at], end]);
    });
    segments = stretches.flat();
    stretches.filter((leg) => leg.length).forEach(placeArrow);
    const named = new Map();
    pins.forEach(({ name }, at) => {
      if (name && !named.has(name) && placeName(name, points[at], PIN_PX / 2 + 1, "visited")) {
        named.set(name, points[at]);
      }
    });
    const view = map.getBounds();
    const isNamedNearby = (name, at) =>
      named.get(name)?.distanceTo(map.latLngToContainerPoint(at)) < NEARBY_PX;
    const others = byPhotos.filter(({ name, at }) => view.contains(at) && !isNamedNearby(name, at));
    for (const { name, at } of others.slice(0, MOST_LABELS)) {
      placeName(name, map.latLngToContainerPoint(at), 9, "");
    }
  }

  map.on("moveend", arrange);
  arrange();
  return function annotate(newPins, newLegs) {
    [pins, legs] = [newPins, newLegs];
    arrange();
  };
}
