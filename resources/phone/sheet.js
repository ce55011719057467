"use strict";
const content = JSON.parse(document.getElementById("content").textContent);
const page = document.getElementById("page");
const REASONS = ["Road closed", "Nowhere to park", "Station out of order", "Out of time"];
const COLUMNS = ["time", "truck", "station_id", "found", "left", "departed", "load", "skipped", "run", "stop"];
if (content.sheets.some(({ steps }) => steps.some(({ work }) => work?.swaps != null))) COLUMNS.push("swaps");
const MOST_BIKES = 999, LONGEST_WAIT_MIN = 180, DOUBLE_TAP_MS = 400;

// Each sheet has the step that is shown (-1 before the first), the load at the start, and entries by step.
const state = { sheet: content.sheets.length === 1 ? 0 : null, sheets: {} };
let isKept = true, turnedAt = -Infinity;

const sheet = () => content.sheets[state.sheet];
const own = () => (state.sheets[sheet().title] ??= { at: -1, load: sheet().load, entries: {} });
const entryAt = (index) => own().entries[index] ?? {};
const isMade = (entry) => Boolean(entry.departed) && !entry.skipped;
const capitalised = (words) => words[0].toUpperCase() + words.slice(1);
// The phrases are those of sheet_words.csv.
const say = (phrase, fills = {}) => (Object.hasOwn(content.words, phrase) ? content.words[phrase] : phrase)
  .replace(/\{(\w+)\}/g, (gap, key) => fills[key] ?? gap);
const sentence = (phrase, fills) => `${capitalised(say(phrase, fills))}.`;
const bikes = (n) => say(n === 1 ? "1 bike" : "{n} bikes", { n });
const whySkipped = ({ skipped }) => skipped && `${capitalised(say("skipped"))}: ${say(skipped)}.`;

// A file from a messenger may be given no storage. Its address then holds the entries through a reload.
function keep() {
  const text = JSON.stringify(state);
  try {
    localStorage.setItem(`evenride-${content.key}`, text);
  } catch {
    isKept = false;
    try { history.replaceState(null, "", `#${encodeURIComponent(text)}`); } catch { /* The page says so. */ }
  }
}

function recall() {
  const places = [() => localStorage.getItem(`evenride-${content.key}`), () => decodeURIComponent(location.hash.slice(1))];
  for (const read of places) {
    try {
      const kept = JSON.parse(read());
      if (!kept.sheets) continue;
      state.sheets = kept.sheets;
      state.sheet ??= content.sheets[kept.sheet] ? kept.sheet : null;
      return;
    } catch { /* Nothing is kept there. */ }
  }
}

// Text goes in only as text, so that no station's name becomes markup.
function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}
const text = (className, words) => words && make("p", { className, dir: "auto" }, words);
const button = (words, onclick, className = "") => make("button", { type: "button", className, onclick }, words);
const row = (className, ...children) => make("div", { className: `row ${className}` }, ...children);

function show(...parts) {
  keep();
  const warning = isKept ? ""
    : `${sentence("This browser keeps no entries once the page is closed")} ${sentence("Send them before you leave it")}`;
  page.replaceChildren(...[...parts.flat(), text("alert", warning)].filter(Boolean));
  scrollTo(0, 0);
}

// While it is blank, its buttons count from `likely`.
function counter(words, value, changed, likely = 0) {
  const id = words.replaceAll(" ", "-").toLowerCase();
  const input = make("input", { id, inputMode: "numeric", autocomplete: "off", maxLength: 3, placeholder: "?", value: value ?? "" });
  const read = () => (/^\d+$/.test(input.value.trim()) ? Number(input.value) : null);
  const step = (by, name) => Object.assign(button(by < 0 ? "−" : "+", () => {
    input.value = Math.min(Math.max((read() ?? likely) + by, 0), MOST_BIKES);
    changed(read());
  }), { ariaLabel: `${say(words)}: ${say(name)}` });
  input.oninput = () => changed(read());
  input.onfocus = () => input.select();
  input.onkeydown = (event) => event.key === "Enter" && input.blur();
  return [row("counter", make("label", { htmlFor: id }, say(words)), step(-1, "one fewer"), input, step(1, "one more")), input];
}

// What is aboard before a step. Stops may be made in any order, so it goes by when they were.
function aboardBefore(index) {
  const until = entryAt(index).departed ?? Infinity;
  const earlier = Object.entries(own().entries)
    .filter(([at, entry]) => Number(at) !== index && isMade(entry) && entry.departed < until)
    .sort(([, one], [, other]) => one.departed - other.departed);
  let load = own().load ?? 0, broken = 0;
  for (const [at, entry] of earlier) {
    load = (entry.aboard ?? load) - entry.change;
    broken += sheet().steps[at].work.broken;
  }
  return { load: Math.max(entryAt(index).aboard ?? load, 0), broken };
}

// The bikes to add to the station, as near to the plan as the truck's load and room allow.
function moveAt(index, found) {
  const work = sheet().steps[index].work, { load, broken } = aboardBefore(index);
  const room = Math.max((sheet().capacity ?? Infinity) - load - broken - work.broken, 0);
  const wanted = work.leave === null ? Math.max(work.change, -(found ?? Infinity)) : work.leave - found;
  return { wanted, change: Math.min(Math.max(wanted, -room), load) };
}

function goTo(index) {
  own().at = index;
  turnedAt = performance.now();
  draw();
}

function draw() {
  if (state.sheet === null) return drawChoice();
  if (own().at < 0) return drawStart();
  return own().at < sheet().steps.length ? drawStep(own().at) : drawEnd();
}

function chooseSheet(index) {
  state.sheet = index;
  draw();
}

function drawChoice() {
  show(make("h1", {}, document.title), content.sheets.map((one, index) => button(one.title, () => chooseSheet(index))));
}

function drawStart() {
  const { title, subtitle, facts, alerts, notes, load } = sheet();
  const start = button(say("Start"), () => goTo(0), "primary");
  const aboard = load !== null && counter("Bikes aboard", own().load, (count) => {
    own().load = count ?? own().load;
    start.disabled = count === null;
    keep();
  })[0];
  show(
    make("h1", { dir: "auto" }, title), text("", subtitle), alerts.map((alert) => text("alert", alert)),
    text("muted", facts.map((fact) => fact.join(": ")).join(" · ")), aboard, start, button(say("All stops"), drawList),
    content.sheets.length > 1 && button(say("Another sheet"), () => chooseSheet(null)),
    notes.length > 0 && make("details", {}, make("summary", {}, say("Notes")), ...notes.map((note) => text("", note))),
  );
}

function heading(index) {
  const step = sheet().steps[index], count = sheet().steps.filter((one) => one.work).length;
  const where = make("span", { className: "wide" }, step.work ? say("Stop {n} of {m}", { n: step.badge, m: count }) : sheet().title);
  const link = { className: "button wide", href: step.link, target: "_blank", rel: "noopener" };
  return [
    row("top", button(say("Back"), () => goTo(index - 1)), where, button(say("All stops"), drawList)),
    make("h1", { dir: "auto" }, step.place), text("muted", step.detail),
    text("alert", step.caution && `! ${step.caution}`),
    row("", make("span", { className: "time wide" }, step.time), step.link && make("a", link, say("Navigate"))),
  ];
}

// Below all else, since a long way would push the counts off the screen.
const theWay = (index) => text("muted", sheet().steps[index].directions);

function drawStep(index) {
  const step = sheet().steps[index];
  if (step.work) return step.work.stock === null ? drawSwaps(index) : drawWork(index);
  const next = () => performance.now() - turnedAt > DOUBLE_TAP_MS && goTo(index + 1);
  const order = make("div", { className: "order" }, make("b", {}, stepOrder(index)));
  show(heading(index), order, text("", step.items.join(", ")), button(say("Next"), next, "primary"), theWay(index));
}

// The plan's words for the start and the finish name the load that it expected, not the real one.
function stepOrder(index) {
  const step = sheet().steps[index];
  if (step.badge !== "D" || sheet().load === null) return step.action;
  const { load, broken } = index === 0 ? { load: own().load, broken: 0 } : aboardBefore(index);
  const phrase = (index === 0 ? ["start empty", "start with {load}"] : ["finish empty", "finish with {load}"])[Number(load > 0)];
  const parts = [say(phrase, { load: bikes(load) }), broken > 0 && say("unload {n} broken", { n: broken })];
  return parts.filter(Boolean).map(capitalised).join(". ");
}

// The vehicles to tick off. Where batteries are swapped, the ticks count them, and others may be added.
function vehicleList(index, changed) {
  const { items, work } = sheet().steps[index], entry = own().entries[index];
  const [countRow, count] = counter("Batteries swapped", entry.swaps, (swaps) => {
    entry.swaps = swaps;
    noted();
  });
  const noted = () => {
    entry.time ??= Date.now();
    changed();
  };
  const ticks = items.map((item, number) => {
    const box = make("input", { type: "checkbox", checked: Boolean(entry.ticked?.[number]) });
    box.onchange = () => {
      (entry.ticked ??= {})[number] = box.checked;
      if (work.swaps !== null) count.value = entry.swaps = Math.max((entry.swaps ?? 0) + (box.checked ? 1 : -1), 0);
      noted();
    };
    return make("label", { className: "tick", dir: "auto" }, box, item);
  });
  return [...ticks, work.swaps !== null && countRow];
}

function drawSwaps(index) {
  const { action, work } = sheet().steps[index], entry = (own().entries[index] ??= {});
  const done = button(say("Done"), () => isMeant() && finish(index, ""), "primary wide");
  const isMeant = () => work.swaps !== null || performance.now() - turnedAt > DOUBLE_TAP_MS;
  const refresh = () => {
    done.disabled = work.swaps !== null && entry.swaps == null;
    keep();
  };
  refresh();
  show(
    heading(index), make("div", { className: "order" }, make("b", {}, capitalised(action))),
    text("muted", whySkipped(entry)), vehicleList(index, refresh),
    row("", button(say("Skip"), () => drawSkip(index)), done), theWay(index),
  );
}

function drawWork(index) {
  const work = sheet().steps[index].work, entry = (own().entries[index] ??= {});
  const order = make("b"), remark = make("span"), early = text("alert", " ");
  const done = button(say("Done"), () => finish(index, ""), "primary wide");
  const aboard = button("", () => drawAboard(index), "wide");
  const [foundRow] = counter("Bikes found", entry.found, (count) => {
    entry.time ??= Date.now();
    entry.found = count;
    propose();
  }, work.stock);
  const [afterRow, afterInput] = counter(work.station ? "Bikes left" : "Aboard after", null, (count) => {
    const change = work.station ? count - entry.found : aboardBefore(index).load - count;
    entry.change = count === null ? null : change;
    entry.isOwn = true;
    refresh();
  });

  function propose() {
    entry.isOwn = false;
    entry.change = work.station && entry.found == null ? null : moveAt(index, entry.found).change;
    fill();
  }

  function fill() {
    const after = work.station ? entry.found + entry.change : aboardBefore(index).load - entry.change;
    afterInput.value = entry.change == null ? "" : after;
    refresh();
  }

  function refresh() {
    const isCounted = !work.station || entry.found != null, { load } = aboardBefore(index);
    const { wanted, change } = moveAt(index, entry.found), made = entry.change ?? change;
    order.textContent = !isCounted ? capitalised(sheet().steps[index].order)
      : capitalised(say(made > 0 ? "unload {n}" : made < 0 ? "load {n}" : "Move none", { n: Math.abs(made) }));
    const limit = !isCounted || made !== change || wanted === change ? ""
      : sentence(wanted > 0 ? "No more bikes are aboard" : "The truck is then full");
    const remarks = [
      isCounted ? limit || (work.leave !== null && sentence("The plan is to leave {n}", { n: work.leave }))
        : `${sentence("Count first")} ${sentence("About {n} expected", { n: work.stock })}`,
      work.ebikes !== null
        && sentence(work.ebikes === 1 ? "Aim for 1 e-bike among those left" : "Aim for {n} e-bikes among those left", { n: work.ebikes }),
      work.reloads && sentence("Reload the batteries"),
      work.broken > 0 && sentence("collect {n} broken", { n: work.broken }),
      isCounted && made > load && sentence("That is more than the {n} aboard", { n: load }),
      whySkipped(entry),
    ];
    remark.textContent = remarks.filter(Boolean).join(" ");
    afterRow.hidden = !isCounted;
    done.disabled = entry.change == null || (work.swaps !== null && entry.swaps == null);
    aboard.textContent = say("Aboard: {n}", { n: load }) + (entry.change ? `, ${say("then")} ${Math.max(load - entry.change, 0)}` : "");
    const waitMin = Math.round((1000 * work.due - Date.now()) / 60000);
    early.textContent = sentence("Do not start before {n}", { n: sheet().steps[index].time });
    early.hidden = work.leave === null || Boolean(entry.departed) || waitMin < 10 || waitMin > LONGEST_WAIT_MIN;
    keep();
  }

  if (entry.isOwn || isMade(entry)) fill(); else propose();
  show(
    heading(index), early, work.station && foundRow, make("div", { className: "order", role: "status" }, order, remark),
    afterRow, vehicleList(index, refresh), row("", button(say("Skip"), () => drawSkip(index)), done), row("top", aboard), theWay(index),
  );
}

function finish(index, skipped) {
  const entry = own().entries[index];
  if (entry.skipped && !skipped) entry.time = entry.departed = null;
  entry.time ??= Date.now();
  entry.departed ??= Date.now();
  entry.skipped = skipped;
  goTo(index + 1);
}

function drawAboard(index) {
  const [line] = counter("Bikes aboard", aboardBefore(index).load, (count) => {
    if (count !== null) own().entries[index].aboard = count;
    keep();
  });
  show(make("h1", {}, say("How many are on the truck?")), text("muted", sentence("Working bikes, before this stop")), line,
    button(say("OK"), draw, "primary"));
}

function drawSkip(index) {
  const other = make("input", { className: "wide", placeholder: say("Another reason"), ariaLabel: say("Another reason"), maxLength: 120 });
  show(
    make("h1", { dir: "auto" }, say("Skip {name}?", { name: sheet().steps[index].place })),
    REASONS.map((reason) => button(say(reason), () => finish(index, reason))),
    row("", other, button(say("Skip"), () => finish(index, other.value.trim() || "No reason given"))), button(say("Cancel"), draw),
  );
}

function drawList() {
  const lines = sheet().steps.map((step, index) => {
    const entry = entryAt(index), outcome = entry.skipped ? say("skipped") : isMade(entry) ? "✓" : step.action;
    const cells = [make("b", {}, step.badge), make("span", {}, step.time), make("span", { dir: "auto" }, step.place), make("b", {}, outcome)];
    const properties = { type: "button", className: "line", onclick: () => goTo(index), ariaCurrent: index === own().at ? "step" : null };
    return make("button", properties, ...cells);
  });
  show(
    row("top", button(say("Back"), draw), make("span", { className: "wide" }, sheet().title), button(say("Start page"), () => goTo(-1))),
    visits().length > 0 && sending(say("Send the visits so far"), ""), make("div", { className: "list" }, ...lines),
  );
}

function drawEnd() {
  const count = sheet().steps.filter((step) => step.work).length, rows = visits();
  const skipped = rows.filter((visit) => visit.skipped).length, open = count - rows.length;
  show(
    make("h1", {}, say("{name}: finished", { name: sheet().title })),
    count > 0 && text("", sentence("{n} of {m} stops done, {k} skipped", { n: rows.length - skipped, m: count, k: skipped })),
    text("alert", open > 0 && sentence(open === 1 ? "1 stop has no entry" : "{n} stops have no entry", { n: open })),
    rows.length > 0 && sending(say("Send the visits"), "primary"), button(say("All stops"), drawList),
  );
}

// On the phone's clock, with its offset, so that a person can read it too.
function stamp(milliseconds) {
  const minutes = -new Date(milliseconds).getTimezoneOffset(), two = (number) => String(number).padStart(2, "0");
  const local = new Date(milliseconds + 60000 * minutes).toISOString().slice(0, 19);
  return `${local}${minutes < 0 ? "-" : "+"}${two(Math.floor(Math.abs(minutes) / 60))}:${two(Math.abs(minutes) % 60)}`;
}

function visits() {
  return sheet().steps.flatMap(({ work }, index) => {
    const entry = entryAt(index);
    if (!work || !entry.departed) return [];
    const made = isMade(entry) && entry.change != null && {
      left: work.station ? entry.found + entry.change : "",
      departed: stamp(entry.departed),
      load: Math.max(aboardBefore(index).load - entry.change, 0),
    };
    const swapped = isMade(entry) && { swaps: entry.swaps, departed: stamp(entry.departed) };
    const { skipped, found } = entry;
    return [{ time: stamp(entry.time), truck: sheet().truck, station_id: work.station, found, skipped, run: content.run, stop: work.stop, ...swapped, ...made }];
  });
}

function cell(value) {
  // As in Evenride's own exports, no spreadsheet may take text for a formula.
  const words = typeof value === "string" ? value.replace(/^(?='*[=+\-@\t\r])/, "'") : String(value ?? "");
  return /[",\n\r]/.test(words) ? `"${words.replaceAll('"', '""')}"` : words;
}

function sending(words, className) {
  const lines = [COLUMNS, ...visits().map((visit) => COLUMNS.map((column) => cell(visit[column])))];
  const csv = lines.map((line) => `${line.join(",")}\n`).join("");
  const file = new File([csv], `visits-${content.run}-truck-${sheet().truck}.csv`, { type: "text/csv" });
  const said = make("p", { className: "muted", role: "status" });
  const save = () => {
    make("a", { href: URL.createObjectURL(file), download: file.name }).click();
    said.textContent = sentence("Look for {name} among the downloads, and send it to the office", { name: file.name });
  };
  const send = async () => {
    if (!navigator.canShare?.({ files: [file] })) return save();
    try {
      await navigator.share({ files: [file] });
      said.textContent = sentence("Sent");
    } catch (error) {
      if (error.name !== "AbortError") save();
    }
  };
  const asText = make("details", {}, make("summary", {}, say("Show as text, to copy")), make("textarea", { readOnly: true, rows: 6, value: csv }));
  return [button(words, send, className), said, asText];
}

if (content.sheets.length > 0) {
  recall();
  draw();
}
