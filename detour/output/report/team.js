// Several shifts: their totals, a timeline with a row per person, and what no one serves.

// Turning by the golden angle keeps neighbouring rows far apart in hue, however many there are.
const hueOf = (number) => `oklch(${number % 2 ? 60 : 48}% 0.17 ${(265 + number * 137.5) % 360})`;
const sumOf = (rows, value) => rows.reduce((sum, row) => sum + value(row), 0);

// A person keeps their colour from day to day.
function membersOf(instance, workers, algorithm) {
  const persons = [...byPerson(instance.workers).keys()];
  return workers.map((worker) => ({
    worker,
    plan: worker.plans.find((plan) => plan.algorithm === algorithm),
    hue: hueOf(persons.indexOf(worker.person)),
  }));
}

const madePlans = (members) => members.flatMap(({ plan }) => (plan?.activities.length ? plan : []));

// Returns these shifts' totals under each algorithm. A whole team has its row of `teams`.
function totalsOf(instance, workers) {
  const isTeam = workers.length === instance.workers.length;
  // A team can be added up only if the page holds every worker.
  const isWhole = !isTeam || workers.length === instance.num_workers;
  return workers[0].plans.map(({ algorithm }) => {
    const plans = madePlans(membersOf(instance, workers, algorithm));
    const isMeasured = isWhole && plans.every((plan) => plan.distance_m != null);
    const latest = (key) =>
      isWhole && plans.length ? Math.max(...plans.map((plan) => plan[key])) : null;
    return {
      algorithm,
      status: !plans.length ? "infeasible" : latest("late_s") ? "late" : "feasible",
      profit: sumOf(plans, (plan) => plan.profit),
      served: sumOf(plans, (plan) => plan.stops.length),
      ...(isTeam && instance.teams.find((row) => row.algorithm === algorithm)),
      distance_m: isMeasured ? sumOf(plans, (plan) => plan.distance_m) : null,
      arrival_s: byDay(workers).size > 1 ? null : latest("arrival_s"),
      late_s: latest("late_s"),
    };
  });
}

function personRow(axis, shifts, events) {
  const plans = madePlans(shifts);
  const bars = shifts.map(({ worker, plan }) => {
    const own = axis.of(worker);
    return [
      axis.isDays
        ? own.bar("shift", worker.departs_s, worker.deadline_s)
        : own.mark("deadline", worker.deadline_s),
      ...(plan?.activities.length ? barsOf(own, worker, plan).flat() : []),
    ];
  });
  const modes = new Set(shifts.map(({ worker }) => worker.by));
  return timelineRow(axis, {
    style: `--route:${shifts[0].hue}`,
    pin: html("span", { class: "pin", title: "Stops" }, sumOf(plans, (plan) => plan.stops.length)),
    name: shifts[0].worker.person,
    notes: [
      note(data.has_modes && [...modes].join(", ")),
      note(plans.length < shifts.length && "no on-time plan", "bad"),
    ],
    reward: figure(plans.length ? sumOf(plans, (plan) => plan.profit) : null, 2),
    time: axis.isDays ? null : timeOfDay(plans.at(-1)?.arrival_s),
    bars,
    ...events,
  });
}

// A window at night has no place on an axis of days, so it is said in words.
function whenOpen([[opens_s, closes_s], ...more]) {
  const day = dayName({ departs_s: opens_s, day: Math.floor(opens_s / 86400) + 1 });
  const hours = closes_s - opens_s < 86400 ? `, ${timeOfDay(opens_s)} to ${timeOfDay(closes_s)}` : "";
  return `${more.length || closes_s - opens_s > 86400 ? "from " : ""}${day}${hours}`;
}

function drawTeamTimeline(instance, members, algorithm, map, choose) {
  const workers = members.map(({ worker }) => worker);
  const axis = daysAxis(workers, (day) => choose({ day }));
  const bringForward = map?.showTeam(members) ?? (() => {});
  const rows = [...grouped(members, ({ worker }) => worker.person)].map(([person, shifts]) =>
    personRow(axis, shifts, {
      onclick: () => choose({ person }),
      onmouseenter: () => bringForward(person),
      onmouseleave: () => bringForward(null),
    }),
  );

  const isTeam = workers.length === instance.workers.length;
  const unserved = instance.requests
    .filter((request) => !request.served_by.includes(algorithm))
    .filter((request) => isTeam || request.windows.some(axis.overlaps))
    .sort(byImportance);
  const team = isTeam && instance.teams.find((one) => one.algorithm === algorithm);
  const total = team ? instance.num_requests - team.served : unserved.length;
  const cut = instance.is_cut ? ` (the ${unserved.length} most important)` : "";
  byId("timeline").className = axis.isDays ? "days" : "";
  byId("timeline").replaceChildren(
    timelineHead(axis, "Worker", "Profit", axis.isDays ? null : "Ends"),
    html("div", { id: "served" }, rows),
    leftOut(
      `Unserved${isTeam ? "" : ", though open this day"}: ${count(total, "request")}${cut}`,
      unserved.map((request) =>
        timelineRequest(axis, map, request, {
          notes: [
            note(request.id),
            note(axis.isDays && whenOpen(request.windows)),
            ...reasonNotes(request, algorithm),
          ],
        }),
      ),
    ),
  );
}
