// The choice of an instance, a day or all, a person or the whole team, and an algorithm.

function startPicker(map) {
  const wanted = new URLSearchParams(location.hash.slice(1));
  const ids = data.instances.map((one) => one.id);
  let instance, days, persons;
  // Null stands for all days, and for the whole team.
  const chosen = { day: null, person: null, algorithm: wanted.get("algorithm") };

  const shifts = () =>
    instance.workers.filter(
      ({ day, person }) => [null, day].includes(chosen.day) && [null, person].includes(chosen.person),
    );

  function setOptions(id, key, choices) {
    byId(id).replaceChildren(...choices.map(([, name]) => html("option", {}, name)));
    byId(id).selectedIndex = choices.findIndex(([one]) => one === chosen[key]);
    byId(id).onchange = () => choose({ [key]: choices[byId(id).selectedIndex][0] });
    byId(id).parentNode.hidden = choices.length === 1;
  }

  function showPlan() {
    const workers = shifts();
    const worker = chosen.person != null && workers.length === 1 ? workers[0] : null;
    const plans = worker?.plans ?? totalsOf(instance, workers);
    const plan = plans.find((one) => one.algorithm === chosen.algorithm) ?? plans[0];
    const pick = (one) => (event) => {
      const list = event.currentTarget.parentNode;
      chosen.algorithm = one.algorithm;
      showPlan();
      updateAddress();
      list.querySelector("[aria-pressed=true]").focus({ preventScroll: true });
    };
    const best = largest(
      plans.map((one) => one.profit ?? 0),
      1e-9,
    );
    byId("algorithms")?.replaceChildren(
      ...plans.map((one) => algorithmRow(one, best, one === plan, pick(one))),
    );
    const members = membersOf(instance, workers, plan?.algorithm);
    const legs = members.flatMap((member) => legsOf(member.worker, member.plan));
    byId("route-key")?.replaceChildren(describeLines(legs));
    byId("side-by-side")?.toggleAttribute("hidden", !worker);
    if (chosen.person == null) return drawTeamTimeline(instance, members, plan.algorithm, map, choose);
    drawTimeline(instance, members, map);
    if (!worker) return map?.showTeam(members);
    const project = thumbnailProjection(worker);
    byId("compared")?.replaceChildren(`Instance ${instance.id}, worker ${worker.id}`);
    byId("cards")?.replaceChildren(
      ...plans.map((one) => algorithmCard(worker, one, project, one === plan, pick(one))),
    );
    map?.showPlan(instance, worker, plan);
  }

  function show() {
    // A person is offered the days on which they work.
    const own = byDay(persons.get(chosen.person) ?? instance.workers);
    if (!own.has(chosen.day)) chosen.day = null;
    const dayChoices = [...own].map(([day, [first]]) => [day, dayName(first)]);
    setOptions("day", "day", [[null, "All days"], ...(days.size > 1 ? dayChoices : [])]);
    const names = [...persons.keys()].map((person) => [person, person]);
    setOptions("worker", "person", isTeam() ? [[null, "Whole team"], ...names] : names);
    // On a phone, this puts a person's stops first.
    document.body.classList.toggle("personal", chosen.person != null && hasPlans());
    byId("trip").textContent = describeTrip(instance, shifts());
    map?.frameWorkers(shifts());
    showPlan();
  }

  const hasPlans = () => instance.workers[0].plans.length > 0;
  const isTeam = () => instance.workers.length > 1 && hasPlans();

  function choose(change) {
    Object.assign(chosen, change);
    show();
    updateAddress();
  }

  // An address may name a person, or one of their shifts.
  function showInstance(name, day) {
    const at = byId("instance").selectedIndex;
    instance = data.instances[at];
    [days, persons] = [byDay(instance.workers), byPerson(instance.workers)];
    const shift = persons.has(name) ? null : instance.workers.find((one) => one.id === name);
    const usual = isTeam() ? null : instance.workers[0].person;
    chosen.person = persons.has(name) ? name : (shift?.person ?? usual);
    chosen.day = days.size > 1 ? (shift?.day ?? day ?? null) : null;
    byId("previous").disabled = at === 0;
    byId("next").disabled = at === ids.length - 1;
    show();
  }

  // The address names the plan, so that a link to the page opens on it.
  function updateAddress() {
    if (location.protocol === "about:") return; // a notebook's frame has no address
    const { person: worker, day, algorithm } = chosen;
    const state = Object.entries({ instance: instance.id, worker, day, algorithm });
    history.replaceState(null, "", `#${new URLSearchParams(state.filter(([, value]) => value))}`);
  }

  for (const [id, event, by] of [
    ["instance", "change", 0],
    ["previous", "click", -1],
    ["next", "click", 1],
  ]) {
    byId(id).addEventListener(event, () => {
      byId("instance").selectedIndex += by;
      showInstance();
      updateAddress();
    });
  }
  byId("instance").replaceChildren(...ids.map((id) => html("option", {}, id)));
  byId("instance").selectedIndex = Math.max(ids.indexOf(wanted.get("instance")), 0);
  showInstance(wanted.get("worker"), wanted.get("day"));
}
