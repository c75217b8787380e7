// Starts the map and the picker, and wires up the tables that the page already holds.

function sortOnClick(heading) {
  const body = heading.closest("table").tBodies[0];
  const isNumber = heading.classList.contains("number");
  const valueOf = (row) => {
    const text = row.cells[heading.cellIndex].textContent.trim();
    return isNumber ? Number(text.replaceAll(",", "")) || 0 : text;
  };
  heading.addEventListener("click", () => {
    const before = heading.getAttribute("aria-sort");
    const sign = (before ? before === "ascending" : isNumber) ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const order = isNumber ? (a, b) => a - b : (a, b) => a.localeCompare(b);
    body.append(...[...body.rows].sort((a, b) => sign * order(valueOf(a), valueOf(b))));
  });
}

const cityMap = createMap();
if (data.instances.length) startPicker(cityMap);
document.querySelectorAll(":is(#quality, #doubtful) thead th").forEach(sortOnClick);
for (const button of document.querySelectorAll("[data-attraction]")) {
  const { attraction, spot } = button.dataset;
  button.addEventListener("click", () => cityMap?.showAttraction(+attraction, null, spot));
}
for (const box of document.querySelectorAll("[data-layer]")) {
  const apply = () => byId("map").classList.toggle(`no-${box.dataset.layer}`, !box.checked);
  box.addEventListener("change", apply);
  apply();
}
document.body.classList.add("ready");
