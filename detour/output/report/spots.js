// Spots on the map: their size, confidence and bearing, and the popup that explains them.

const BEARING_PX = 64;
const BEARING_ZOOM = 15;
const MOST_BEARINGS = 300;
const MARGIN_PX = 14;

const spotsById = new Map(data.spots.map((spot) => [spot.id, spot]));
const spotAt = (place) => spotsById.get(data.places[place].id);
const isDoubtful = (spot) => spot?.confidence != null && spot.confidence < data.low_confidence;

function describeOverrides(overrides) {
  const lines = html("pre", {}, overrides[0][1]);
  const onchange = ({ target }) => (lines.textContent = overrides[target.selectedIndex][1]);
  return html(
    "details",
    {},
    html("summary", {}, "Is this spot wrong?"),
    html(
      "select",
      { onchange, "aria-label": "What to do" },
      overrides.map(([title]) => html("option", {}, title)),
    ),
    lines,
    html("p", { class: "muted" }, "Paste this at the end of the configuration, and build again."),
  );
}

function describeSpot(spot) {
  const shown = (value, format) => (value == null ? null : format(value));
  const facts = [
    ["Confidence", shown(spot.confidence, (share) => `${figure(share * 100)}%`)],
    ["Photos", shown(spot.photos, figure)],
    ["Photographers", shown(spot.photographers, figure)],
    ["Share of all at the sight", shown(spot.share, (share) => `${figure(share * 100)}%`)],
    ["Days", shown(spot.days, figure)],
    ["Spread", shown(spot.spread_m, (metres) => `${figure(metres)} m`)],
    ["To the nearest road", shown(spot.snap_m, (metres) => `${figure(metres)} m`)],
    ["Walk from the road", shown(spot.walk_s || null, duration)],
  ].filter(([, value]) => value != null);
  const [url, licence] = spot.example ?? [];
  const link = url && html("a", { href: url, rel: "noreferrer", target: "_blank" }, "Example photo");
  return html(
    "div",
    { class: "spot-card" },
    html("h3", { dir: "auto" }, data.attractions[spot.attraction].name),
    html("p", { class: "muted" }, `Spot ${spot.id}`),
    spot.facing && html("p", { class: "facing strong" }, spot.facing),
    html(
      "dl",
      {},
      facts.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]),
    ),
    spot.terms.length > 0 && html("p", { class: "terms" }, `Matched by: ${spot.terms.join(", ")}`),
    link && html("p", {}, link, ` (${licence})`),
    spot.routable === false && html("p", { class: "bad" }, "Unroutable: no plan can stop here."),
    spot.is_fallback && html("p", {}, "The attraction's own position: no spot came from photos."),
    spot.is_pinned && html("p", {}, "Pinned in the configuration."),
    spot.overrides.length > 0 && describeOverrides(spot.overrides),
  );
}

function addSpots(map, onChoose) {
  const most = largest(
    data.spots.map((spot) => spot.photos ?? 0),
    1,
  );
  const radiusOf = (spot) =>
    clamp(2 ** ((map.getZoom() - 14) * 0.25), 0.6, 1.4) *
    (spot.photos == null ? 5 : 4 + 16 * Math.sqrt(spot.photos / most));
  const markers = new Map();
  // Small spots go on top, where they can still be clicked.
  for (const spot of [...data.spots].sort((a, b) => b.photos - a.photos)) {
    const kind = spot.routable === false ? "unroutable" : spot.is_fallback ? "fallback" : "";
    const className = `spot ${kind || (isDoubtful(spot) ? "doubtful" : "")}`;
    const sight = data.attractions[spot.attraction].at;
    // The popup opens on the side away from the sight.
    const side = sight[0] > spot.at[0] ? "below" : "";
    const options = { minWidth: 210, maxWidth: 260, autoPan: false, className: side };
    const marker = L.circleMarker(spot.at, { className, radius: radiusOf(spot) })
      .bindPopup(() => describeSpot(spot), options)
      .on("popupopen", ({ popup }) => {
        onChoose(spot.attraction);
        keepInView(map, popup, sight);
        const details = popup.getElement().querySelector("details");
        details?.addEventListener("toggle", () => details.open && keepInView(map, popup, sight));
      })
      .on("popupclose", () => onChoose(null))
      .addTo(map);
    if (spot.confidence != null) {
      marker.getElement().style.setProperty("--confidence", spot.confidence);
    }
    markers.set(spot, marker);
    if (kind === "unroutable") addSymbol(map, spot.at, "cross");
  }
  map.on("zoomend", () => markers.forEach((marker, spot) => marker.setRadius(radiusOf(spot))));
  return markers;
}

// Brings a popup into view. A sight that was in view stays so, if zooming out a little can do it.
function keepInView(map, popup, sight) {
  const size = map.getSize().subtract([2 * MARGIN_PX, 2 * MARGIN_PX]);
  const fits = (box) => box.getSize().x <= size.x && box.getSize().y <= size.y;
  const popupBox = () => {
    const frame = map.getContainer().getBoundingClientRect();
    const { left, top, right, bottom } = popup.getElement().getBoundingClientRect();
    return L.bounds([left - frame.left, top - frame.top], [right - frame.left, bottom - frame.top]);
  };
  const withSight = () => popupBox().extend(map.latLngToContainerPoint(sight));
  const isWanted = map.getBounds().contains(sight);
  for (let step = 0; isWanted && step < 6 && !fits(withSight()); step++) {
    map.setZoomAround(popup.getLatLng(), map.getZoom() - 0.5, { animate: false });
  }
  const { min, max } = isWanted && fits(withSight()) ? withSight() : popupBox();
  const shift = (axis) =>
    Math.min(min[axis] - MARGIN_PX, Math.max(max[axis] - MARGIN_PX - size[axis], 0));
  map.panBy([shift("x"), shift("y")], { animate: false });
}

// Draws which way to face: at a plan's stops always, and from close by at every spot.
function addBearings(map) {
  const layer = L.layerGroup().addTo(map);
  let stops = [];
  function draw() {
    layer.clearLayers();
    const view = map.getBounds();
    const near = map.getZoom() < BEARING_ZOOM ? [] : data.spots.filter((s) => view.contains(s.at));
    for (const spot of new Set([...stops, ...near.slice(0, MOST_BEARINGS)])) {
      if (spot?.bearing_deg == null) continue;
      const cone = html("i", { class: "bearing", style: `rotate:${spot.bearing_deg}deg` });
      const icon = L.divIcon({ html: cone, className: "", iconSize: [BEARING_PX, BEARING_PX] });
      L.marker(spot.at, { icon, pane: "symbols", ...NOT_INTERACTIVE }).addTo(layer);
    }
  }
  map.on("moveend", draw);
  draw();
  return (newStops) => {
    stops = newStops;
    draw();
  };
}
