// The spots that came, went or moved since an earlier version of the dataset.

function addChanges(map) {
  const markers = data.changes.map(({ change, name, id, at, from, said }) => {
    if (from) L.polyline([from, at], { className: "change moved", interactive: false }).addTo(map);
    const card = html(
      "div",
      { class: "spot-card" },
      html("h3", { dir: "auto" }, name),
      html("p", {}, `Spot ${id}: ${said}.`),
    );
    return L.circleMarker(at, { className: `change ${change}`, radius: 7 })
      .bindPopup(card)
      .addTo(map);
  });
  for (const button of document.querySelectorAll("[data-change]")) {
    button.addEventListener("click", () => {
      const { at, from } = data.changes[button.dataset.change];
      byId("map").scrollIntoView({ block: "nearest" });
      map.fitBounds([at, from ?? at], { padding: [90, 90], maxZoom: 17, animate: false });
      markers[button.dataset.change].openPopup();
    });
  }
}
