// The algorithms' plans, as rows of a table and as cards side by side.

const THUMBNAIL = { width: 200, height: 150, margin: 10 };

function statusBadge(plan) {
  const kind = { optimal: "good", late: "bad", infeasible: "bad" }[plan.status] ?? "";
  const hasBound = plan.status === "feasible" && plan.upper_bound != null;
  const title = hasBound ? `No plan earns more than ${figure(plan.upper_bound, 2)}` : null;
  let text = plan.status === "feasible" ? "on time" : plan.status;
  if (plan.status === "late" && plan.late_s) text = `${duration(plan.late_s)} late`;
  if (hasBound && plan.profit > 0) {
    text = `gap ${figure((plan.upper_bound / plan.profit - 1) * 100, 1)}%`;
  }
  return html("span", { class: `verdict ${kind}`, title }, text);
}

const kilometres = (plan) => figure(plan.distance_m == null ? null : plan.distance_m / 1000, 1);

// A team's totals stand in for a plan too.
function algorithmRow(plan, best, isChosen, choose) {
  const width = `width:${clamp(((plan.profit ?? 0) / best) * 100, 0, 100)}%`;
  return html(
    "tr",
    { class: isChosen ? "chosen" : null, onclick: choose },
    html("th", { scope: "row" }, html("button", { "aria-pressed": isChosen }, plan.algorithm)),
    html("td", { class: "number strong" }, figure(plan.profit, 2)),
    html("td", { class: "gauge" }, html("i", { class: plan.late_s ? "late" : null, style: width })),
    html("td", { class: "number" }, plan.served ?? plan.stops.length),
    html("td", { class: "number optional" }, kilometres(plan)),
    html("td", { class: "number optional" }, timeOfDay(plan.arrival_s)),
    html("td", {}, statusBadge(plan)),
  );
}

// Returns a function from positions to a thumbnail that holds all the worker's routes.
function thumbnailProjection(worker) {
  const flat = (point) => L.CRS.EPSG3857.latLngToPoint(L.latLng(point), 0);
  const points = worker.plans.flatMap((plan) => legsOf(worker, plan)).flatMap((leg) => leg.points);
  if (!points.length) return null;
  const bounds = L.bounds(points.map(flat));
  const { width, height, margin } = THUMBNAIL;
  const { x, y } = bounds.getSize();
  const scale = Math.min((width - 2 * margin) / x, (height - 2 * margin) / y, 1e7);
  return (point) =>
    flat(point)
      .subtract(bounds.getCenter())
      .multiplyBy(scale)
      .add([width / 2, height / 2]);
}

function thumbnail(worker, plan, project) {
  const pixel = ({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`;
  const line = (leg) => `M${leg.points.map(project).map(pixel).join("L")}`;
  const path = legsOf(worker, plan).map(line).join("");
  const dots = (places, kind, r) =>
    places
      .map((index) => data.places[index]?.at)
      .filter(Boolean)
      .map(project)
      .map(({ x, y }) => svg("circle", { class: kind, cx: x, cy: y, r }));
  return svg(
    "svg",
    { viewBox: `0 0 ${THUMBNAIL.width} ${THUMBNAIL.height}`, "aria-hidden": true },
    svg("path", { d: path }),
    dots(
      plan.stops.map((stop) => stop.place),
      "stop",
      3,
    ),
    dots([worker.source, worker.destination], "end", 3.5),
  );
}

function algorithmCard(worker, plan, project, isChosen, choose) {
  const axis = timeAxis([worker]);
  const bars = plan.status === "infeasible" ? [] : barsOf(axis, worker, plan).flat();
  const sums = `${figure(plan.reward, 2)} reward, ${figure(plan.cost, 2)} cost`;
  return html(
    "button",
    { class: "card plan", "aria-pressed": isChosen, onclick: choose },
    html("span", { class: "top" }, html("b", {}, plan.algorithm), statusBadge(plan)),
    project && thumbnail(worker, plan, project),
    html("span", { class: "track" }, bars, axis.mark("deadline", worker.deadline_s)),
    html(
      "span",
      { class: "top" },
      html("strong", {}, figure(plan.profit, 2)),
      html("span", { class: "muted" }, count(plan.stops.length, "stop")),
    ),
    html("span", { class: "muted" }, sums),
  );
}

function describeTrip(instance, workers) {
  const from = Math.min(...workers.map((worker) => worker.departs_s));
  const to = Math.max(...workers.map((worker) => worker.deadline_s));
  const requests = count(instance.num_requests, "request");
  if (byDay(workers).size > 1) {
    const span = `${dayName(workers[0])} to ${dayName(workers.at(-1))}`;
    return `${span} · ${count(workers.length, "shift")} · ${requests}`;
  }
  const day = data.clock?.has_dates ? `${localTime(from, { dateStyle: "medium" })}, ` : "";
  const span = data.clock ? ` (${duration(to - from)})` : "";
  return `${day}${timeOfDay(from)} to ${timeOfDay(to)}${span} · ${requests}`;
}

function describeLines(legs) {
  const straight = legs.filter((leg) => !leg.isRoad).length;
  if (!straight) return legs.length ? "Route, along the roads" : "Route";
  if (straight === legs.length) return "Route, as straight lines";
  return `Route, with ${count(straight, "leg")} drawn straight`;
}

