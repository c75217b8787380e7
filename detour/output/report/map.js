// The map: attractions, their spots, and the chosen plan's route or all of a team's.

const SPOKE = { className: "spokes", interactive: false };

function addSymbol(map, at, kind) {
  const icon = L.divIcon({ html: html("i", { class: kind }), className: "", iconSize: [10, 10] });
  L.marker(at, { icon, pane: "symbols", ...NOT_INTERACTIVE }).addTo(map);
}

// Returns a plan's legs as lines: along the roads where those are known, and otherwise straight.
function legsOf(worker, plan) {
  if (!plan || plan.status === "infeasible") return [];
  const places = [worker.source, ...plan.stops.map((stop) => stop.place), worker.destination];
  if (worker.destination == null) places.pop();
  return places.slice(1).flatMap((to, at) => {
    const ends = [data.places[places[at]].at, data.places[to].at];
    if (to === places[at] || ends.includes(null)) return [];
    const road = decodePoints(data.roads[`${places[at]}-${to}${worker.mode ?? ""}`] ?? "");
    const points = [ends[0], ...road, ends[1]];
    // A router's line runs from road to road, and the rest is walked.
    const walks = road.length ? [points.slice(0, 2), points.slice(-2)] : [];
    return { isRoad: road.length > 0, points, ride: road.length ? road : points, walks };
  });
}

function createMap() {
  const everything = [data.spots, data.attractions, data.places, data.changes]
    .flat()
    .filter((one) => one.at);
  if (!everything.length) {
    byId("map").replaceChildren(html("p", { class: "empty" }, "No spot has a position."));
    return null;
  }
  const map = L.map("map", { zoomSnap: 0.25, minZoom: 2, maxZoom: 19, scrollWheelZoom: false });
  const frame = (points) =>
    map.fitBounds(points, { padding: [38, 38], maxZoom: 16, animate: false });
  const showAll = () => frame(everything.map((one) => one.at));
  showAll();
  // The wheel scrolls the page until the map is clicked.
  map.on("mousedown", () => map.scrollWheelZoom.enable());
  byId("map").addEventListener("mouseleave", () => map.scrollWheelZoom.disable());
  map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
  L.control.scale({ imperial: false }).addTo(map);
  for (const [name, zIndex] of [
    ["symbols", 420],
    ["route", 450],
  ]) {
    Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
  }

  addBaseMap(map);
  const highlightPhotos = addPhotos(map);
  const spokes = L.polyline([], SPOKE).addTo(map);
  const spotsOf = (attraction) => data.spots.filter((spot) => spot.attraction === attraction);
  const markers = addSpots(map, (attraction) => {
    const centre = data.attractions[attraction]?.at;
    spokes.setLatLngs(centre ? spotsOf(attraction).map((spot) => [centre, spot.at]) : []);
    highlightPhotos(attraction);
    markers.forEach((marker, spot) =>
      marker.getElement().classList.toggle("chosen", spot.attraction === attraction),
    );
  });
  for (const { at, is_exact } of data.attractions) if (is_exact) addSymbol(map, at, "diamond");
  addChanges(map);
  const showBearings = addBearings(map);
  const annotate = addLabels(map);
  const route = L.layerGroup().addTo(map);
  const openSpot = (spot) => markers.get(spot)?.openPopup();

  function clear() {
    map.closePopup();
    route.clearLayers();
  }

  function draw(legs, className) {
    const lines = legs.flatMap((leg) => (className === "walk-line" ? leg.walks : [leg.ride]));
    return L.polyline(lines, { className, pane: "route", interactive: false }).addTo(route);
  }

  // Returns a function that brings one person's routes forward, or with null shows all alike.
  function showTeam(members) {
    clear();
    const routes = members.map(({ worker, plan }) => legsOf(worker, plan));
    draw(routes.flat(), "route-casing");
    const drawn = members.map(({ worker, plan, hue }, at) => {
      const dot = (place, className, radius) =>
        data.places[place].at &&
        L.circleMarker(data.places[place].at, { className, radius, pane: "route" }).addTo(route);
      const parts = [
        draw(routes[at], "route"),
        draw(routes[at], "walk-line"),
        dot(worker.source, "team-start", 4),
        ...(plan?.stops ?? []).map((stop) => dot(stop.place, "team-stop", 4.5)),
      ].filter(Boolean);
      for (const part of parts) part.getElement().style.setProperty("--route", hue);
      return parts;
    });
    annotate([], []);
    showBearings([]);
    return (chosen) =>
      drawn.forEach((parts, at) => {
        const isFaded = chosen !== null && chosen !== members[at].worker.person;
        for (const part of parts) part.getElement()?.classList.toggle("faded", isFaded);
      });
  }

  function showPlan(instance, worker, plan) {
    clear();
    const legs = legsOf(worker, plan);
    for (const className of ["route-casing", "route", "walk-line"]) draw(legs, className);
    showBearings((plan?.stops ?? []).map((stop) => spotAt(stop.place)));
    const stops = (plan?.stops ?? []).map((stop, at) => {
      const { name, ...attraction } = data.attractions[instance.requests[stop.request].attraction];
      const from = data.places[stop.place].at;
      if (from && attraction.is_exact) L.polyline([from, attraction.at], SPOKE).addTo(route);
      const open = () => openSpot(spotAt(stop.place));
      return { ...data.places[stop.place], kind: "stop", text: at + 1, name, title: name, open };
    });
    const ends = [
      [worker.source, "Start"],
      [worker.destination, "End"],
    ].map(([place, text]) => ({ ...data.places[place], kind: "end", text, title: text }));
    annotate(
      [...stops, ...ends].filter((pin) => pin.at),
      legs,
    );
  }

  function frameWorkers(workers) {
    const places = workers.flatMap((worker) => [worker.source, worker.destination]);
    const ends = places.map((place) => data.places[place]?.at);
    const legs = workers.flatMap((worker) => worker.plans.flatMap((plan) => legsOf(worker, plan)));
    if (legs.length) frame([...ends.filter(Boolean), ...legs.flatMap((leg) => leg.points)]);
    else showAll();
  }

  function showAttraction(attraction, place, spotId) {
    const spots = spotsOf(attraction).sort((a, b) => b.photos - a.photos);
    const points = [data.attractions[attraction], ...spots].map((one) => one.at).filter(Boolean);
    if (!points.length) return;
    byId("map").scrollIntoView({ block: "nearest" });
    frame(points);
    openSpot(place == null ? (spotsById.get(spotId) ?? spots[0]) : spotAt(place));
  }

  byId("whole-city").addEventListener("click", showAll);
  return { showPlan, showTeam, frameWorkers, showAttraction };
}
