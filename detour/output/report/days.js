// Shifts by person and by day, and the axes on which they are drawn.

const TICKS_S = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440].map((min) => min * 60);
const MOST_TICKS = 4; // more would overlap
const MOST_DAY_LABELS = 7;
const DAY_GAP = 0.12; // of a day's width

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

// A shift belongs to the day on which it starts. Workers come in order of departure.
const byDay = (workers) => grouped(workers, (worker) => worker.day);
const byPerson = (workers) => grouped(workers, (worker) => worker.person);

function dayName({ day, departs_s }, style = { weekday: "short", day: "numeric", month: "short" }) {
  return data.clock?.has_dates ? localTime(departs_s, style).replace(",", "") : `Day ${day}`;
}

// Every plan of these workers shares one axis, so that they can be compared by eye.
function timeAxis(workers, left = 0, width = 100) {
  const from = Math.min(...workers.map((worker) => worker.departs_s));
  const ends = workers.flatMap(({ deadline_s, plans }) => [
    deadline_s,
    ...plans.map((plan) => plan.arrival_s ?? from),
  ]);
  const span = largest(ends, from + 60) - from;
  const percent = (seconds) => left + clamp((seconds - from) / span, 0, 1) * width;
  const step =
    TICKS_S.find((seconds) => span / seconds <= MOST_TICKS) ??
    Math.ceil(span / MOST_TICKS / 86400) * 86400;
  // Ticks fall on round local times, whenever the worker leaves.
  const [hours, minutes] = timeOfDay(from).split(":").map(Number);
  const shift = data.clock ? (hours * 60 + minutes - Math.floor(from / 60)) * 60 : 0;
  const ticks = [];
  for (let at = Math.ceil((from + shift) / step) * step - shift; at <= from + span; at += step) {
    ticks.push(at);
  }
  const mark = (kind, seconds, text) =>
    html("i", { class: kind, style: `left:${percent(seconds)}%` }, text);
  const bar = (kind, start, end) => {
    if (end < start || (end === start && kind !== "service")) return null;
    if (end < from || start > from + span) return null;
    const style = `left:${percent(start)}%;width:${percent(end) - percent(start)}%`;
    const title = `${kind}: ${timeOfDay(start)} to ${timeOfDay(end)}, ${duration(end - start)}`;
    return html("i", { class: kind, style, title });
  };
  const axis = {
    mark,
    bar,
    overlaps: ([start, end]) => start <= from + span && end >= from,
    rules: () => ticks.map((at) => mark("rule", at)),
    labels: () => ticks.map((at) => mark("tick", at, timeOfDay(at))),
    of: () => axis,
  };
  return axis;
}

// Days stand side by side, each from its first departure to its last deadline, without the nights.
function daysAxis(workers, chooseDay) {
  const days = [...byDay(workers)];
  if (days.length === 1) return timeAxis(workers);
  const width = 100 / days.length;
  const axes = days.map(([, shifts], at) =>
    timeAxis(shifts, (at + DAY_GAP / 2) * width, (1 - DAY_GAP) * width),
  );
  const label = ([day, [first]], at) =>
    at % Math.ceil(days.length / MOST_DAY_LABELS) === 0 &&
    html(
      "button",
      { class: "tick day", style: `left:${(at + 0.5) * width}%`, onclick: () => chooseDay(day) },
      dayName(first, { weekday: "short", day: "numeric" }).replace(" ", "\n"),
    );
  return {
    isDays: true,
    bar: (...span) => axes.map((axis) => axis.bar(...span)),
    overlaps: () => true,
    rules: () => days.map((_, at) => html("i", { class: "rule", style: `left:${at * width}%` })),
    labels: () => days.map(label),
    of: (worker) => axes[days.findIndex(([day]) => day === worker.day)],
  };
}
