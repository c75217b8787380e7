// A plan in time: a row per stop, with its window and the travel, waiting and service before it.

const MOST_LEFT_OUT = 40;
const isPhone = () => matchMedia("(max-width: 980px)").matches;

const byImportance = (a, b) => b.is_required - a.is_required || b.reward - a.reward;

// Returns the bars of each stop, and last those of the leg to the destination.
function barsOf(axis, worker, plan) {
  const rows = [...plan.stops, null].map(() => []);
  let clock;
  for (const [kind, number, start, end] of plan.activities) {
    if (clock != null) rows[number].push(axis.bar("waiting", clock, start));
    if (kind === "travel") {
      const [toRoad, fromRoad] = plan.legs[number]?.walks_s ?? [0, 0];
      rows[number].push(
        axis.bar("walk", start, start + toRoad),
        axis.bar(worker.by === "on foot" ? "walk" : "travel", start + toRoad, end - fromRoad),
        axis.bar("walk", end - fromRoad, end),
      );
    } else {
      rows[number].push(axis.bar(kind === "stop" ? "service" : "break", start, end));
    }
    // Nobody waits before they leave, or once they have arrived.
    const isOut = (clock != null || kind === "travel") && number < plan.stops.length;
    clock = isOut ? end : null;
  }
  const left = plan.stops.at(-1)?.end_s ?? worker.departs_s;
  rows.at(-1).push(axis.bar("late", Math.max(worker.deadline_s, left), plan.arrival_s));
  return rows;
}

function timelineRow(axis, { pin, name, notes = [], reward, time, bars, ...events }) {
  return html(
    events.onclick ? "button" : "div",
    { class: "row", ...events },
    pin ?? html("span"),
    html(
      "span",
      { class: "what" },
      html("span", { class: "name", title: name }, html("bdi", {}, name)),
      notes,
    ),
    html("span", { class: "number" }, reward),
    html("span", { class: "number" }, time),
    html("span", { class: "track" }, axis.rules(), bars.flat(2)),
  );
}

function timelineHead(axis, what, money, time) {
  return html(
    "div",
    { class: "row head" },
    html("span"),
    html("span", {}, what),
    html("span", { class: "number" }, money),
    html("span", { class: "number" }, time),
    html("span", { class: "track" }, axis.labels()),
  );
}

const note = (text, kind = "") => (text ? html("span", { class: `note ${kind}` }, text) : null);

function timelineRequest(axis, map, request, { bars = [], place, ...cells }) {
  return timelineRow(axis, {
    name: data.attractions[request.attraction].name,
    reward: figure(request.reward, 2),
    bars: [...request.windows.map((window) => axis.bar("window", ...window)), ...bars],
    onclick: () => map?.showAttraction(request.attraction, place),
    ...cells,
  });
}

// What may make a worker later than planned on a leg.
function legWarnings({ walk_s = 0, has_ferry } = {}) {
  const walk = `long walk, ${duration(walk_s)}${data.counts_walk ? "" : ", not counted"}`;
  return [
    note(walk_s > data.long_walk_s && walk, "warning"),
    note(has_ferry && "ferry, wait not counted", "warning"),
  ];
}

const reasonNotes = (request, algorithm) => [
  note(request.is_required && "required", "bad"),
  note(request.reasons[algorithm]),
];

// What to do at a place, and a link to directions. Without a clock, only a phone shows it.
function jobDetails(worker, place, lines) {
  const { destination } = data.places[place];
  const link = { href: worker.directions + destination, rel: "noreferrer", target: "_blank" };
  return html(
    "p",
    { class: data.clock || lines.length > 1 ? "job" : "job brief" },
    html("span", {}, lines.map((line) => html("bdi", {}, line))),
    destination && html("a", link, "Directions"),
  );
}

// Returns a shift's rows: when to leave, each stop and break, and the end.
function shiftRows(instance, worker, plan, axis, map) {
  if (!plan) return [];
  if (!plan.activities.length) {
    return [html("p", { class: "empty" }, "No plan reaches the destination in time.")];
  }
  if (!plan.stops.length && [null, worker.source].includes(worker.destination)) {
    return [html("p", { class: "departure" }, "No stops.")];
  }
  const bars = barsOf(axis, worker, plan);
  const deadline = () => axis.mark("deadline", worker.deadline_s);
  const stopRows = (stop, at) => {
    const request = instance.requests[stop.request];
    const times = `${timeOfDay(stop.start_s)} to ${timeOfDay(stop.end_s)}`;
    const row = timelineRequest(axis, map, request, {
      pin: html("span", { class: "pin stop" }, at + 1),
      notes: [
        note(spotAt(stop.place)?.facing),
        note(isDoubtful(spotAt(stop.place)) && "low confidence", "warning"),
        ...legWarnings(plan.legs[at]),
      ],
      time: timeOfDay(stop.start_s),
      bars: [bars[at], deadline()],
      place: stop.place,
    });
    return [row, jobDetails(worker, stop.place, [`Job ${request.id}, ${times}.`, ...request.job])];
  };
  const endRow = () =>
    timelineRow(axis, {
      pin: html("span", { class: "pin home" }),
      name: worker.destination == null ? "End, at the last stop" : "Destination",
      notes: legWarnings(plan.legs[plan.stops.length]),
      time: timeOfDay(plan.arrival_s),
      bars: [bars.at(-1), deadline()],
    });
  return plan.activities.flatMap(([kind, number, , , text]) => {
    if (kind === "break") return html("p", { class: "pause" }, html("b", {}, "Break "), text);
    if (kind === "stop") return stopRows(plan.stops[number], number);
    const leave = `Leave at ${timeOfDay(plan.leaves_s)}${worker.by ? `, ${worker.by}` : ""}. `;
    return [
      number === 0 && html("p", { class: "departure" }, html("b", {}, leave), plan.leeway),
      number === plan.stops.length && endRow(),
    ];
  });
}

// Requests that nobody serves. On a phone they start folded away.
function leftOut(heading, rows) {
  const list = html("details", { open: isPhone() ? null : "" }, html("summary", {}, heading), rows);
  return html("div", { id: "left-out" }, rows.length > 0 && list);
}

// Draws one person's shifts, each as `{ worker, plan }`, one below another.
function drawTimeline(instance, members, map) {
  const [{ worker, plan }] = members;
  const parts = members.map((member) => {
    const axis = timeAxis([member.worker]);
    const title = members.length > 1 ? html("b", {}, dayName(member.worker)) : "Stop";
    const rows = shiftRows(instance, member.worker, member.plan, axis, map);
    return [timelineHead(axis, title, "Reward", "At"), rows];
  });
  byId("timeline").className = members.length > 1 ? "shifts" : "";
  if (members.length > 1) {
    return byId("timeline").replaceChildren(html("div", { id: "served" }, parts.flat(2)));
  }

  // No worker of this instance serves these, under this algorithm.
  const axis = timeAxis([worker]);
  const unserved = instance.requests
    .filter((request) => !request.served_by.includes(plan?.algorithm))
    .filter((request) => request.windows.some(axis.overlaps))
    .filter(({ posted_s }) => posted_s == null || posted_s <= worker.departs_s)
    .sort(byImportance);
  const isCut = unserved.length > MOST_LEFT_OUT || instance.is_cut;
  const heading = `${plan ? "Left out, though open" : "Open"} during the trip`;
  const rows = unserved.slice(0, MOST_LEFT_OUT).map((request) =>
    timelineRequest(axis, map, request, {
      notes: reasonNotes(request, plan?.algorithm),
      bars: [axis.mark("deadline", worker.deadline_s)],
    }),
  );
  byId("timeline").replaceChildren(
    parts[0][0],
    html("div", { id: "served" }, parts[0][1]),
    leftOut(heading + (isCut ? " (the best rewarded)" : ""), rows),
  );
}
