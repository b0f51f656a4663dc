// Redraws the picture of roll.svg for the stretch in view. Only numbers and our own class names
// go into markup here; all text from the data goes in through textContent.
"use strict";
const $ = (id) => document.getElementById(id);
const scene = JSON.parse($("scene").textContent);
const [LEFT, RIGHT] = scene.margins;
const CLEAR_LINKS = 200, MOST_LINKS = 900, MOST_SEPARATE = 1200, MOST_MARKS = 400;

const named = (keys) => (row) => Object.fromEntries(keys.map((key, n) => [key, row[n]]));
const asNote = named(["name", "id", "start", "end", "pitch", "kind", "facts", "measure", "printed"]);
const [score, played] = [scene.score, scene.played].map((rows, n) => {
  const roll = { ...scene.rolls[n], side: n ? "played" : "written" };
  roll.notes = rows.map((row) => ({ ...asNote(row), roll, lines: [] }));
  roll.sorted = [...roll.notes].sort((a, b) => a.start - b.start || a.pitch - b.pitch);
  [roll.from, roll.to, roll.bottom] = [roll.first, roll.last, roll.top + roll.height];
  return roll;
});
const bands = scene.bands.map(named(["name", "label", "beats", "seconds", "isOmitted"]));
const lines = scene.lines.map(named(["name", "kind", "score", "played", "attributes", "sections", "isWrong"]));
for (const line of lines) {
  [line.score, line.played] = [score.notes[line.score], played.notes[line.played]];
  for (const note of [line.score, line.played]) note?.lines.push(line);
}
const byName = new Map([...score.notes, ...played.notes].map((note) => [note.name, note]));
for (const line of lines) byName.set(line.name, line.played ?? line.score);

let width = 0, chosen = null, cluster = new Set(), pending = false;
const x = (roll, time) => LEFT + ((time - roll.from) / (roll.to - roll.from)) * (width - LEFT - RIGHT);
const timeAt = (roll, px) => roll.from + ((px - LEFT) / (width - LEFT - RIGHT)) * (roll.to - roll.from);
const y = (roll, pitch) =>
  roll.top + ((roll.highest - pitch + 0.5) / (roll.highest - roll.lowest + 1)) * roll.height;
const inView = (note) => note.end >= note.roll.from && note.start <= note.roll.to;
const round = (number) => Math.round(number * 10) / 10;

function add(parent, tag, attributes = {}, text = "") {
  const child = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return child;
}

function filter() {
  const kinds = new Set([...$("kinds").querySelectorAll(":checked")].map((box) => box.value));
  const section = $("attempt").value;
  return (line) => kinds.has(line.kind) && (section === "" || line.sections.includes(+section));
}

// A score note within the chosen attempt's beats that the attempt does not play.
function isMissed(note) {
  const section = $("attempt").value, band = bands[section];
  if (!band?.seconds || note.roll !== score) return false;
  const isInside = note.start >= band.beats[0] && note.start < band.beats[1];
  return isInside && !note.lines.some((line) => line.sections.includes(+section));
}

// ---- Drawing

function drawAxes(layer) {
  let measure = null, free = -Infinity;
  for (const note of score.sorted) {
    if (note.measure === null || note.measure === measure) continue;
    measure = note.measure;
    const at = round(x(score, note.start));
    if (at < Math.max(free, LEFT) || at > width - 56) continue;
    free = at + 52;
    add(layer, "path", { class: "grid", d: `M${at} ${score.top - 14}V${score.bottom}` });
    add(layer, "text", { x: at + 3, y: score.top - 5 }, `m. ${measure}`);
  }
  const least = ((played.to - played.from) * 70) / width, unit = 10 ** Math.floor(Math.log10(least));
  const step = unit * [1, 2, 5, 10].find((factor) => unit * factor >= least);
  for (let n = Math.ceil(played.from / step), most = n + 200; n * step <= played.to && n < most; n++) {
    const at = round(x(played, n * step));
    if (at > width - 56) break;
    add(layer, "path", { class: "frame", d: `M${at} ${played.bottom}v5` });
    add(layer, "text", { x: at + 3, y: played.bottom + 16 }, `${+(n * step).toFixed(3)} s`);
  }
}

function drawBands(under, over) {
  for (const band of bands) {
    const [roll, span] = band.seconds ? [played, band.seconds] : [score, band.beats];
    const left = Math.max(x(roll, span[0]), LEFT), size = Math.min(x(roll, span[1]), width) - left - 1;
    if (size < 1) continue;
    const box = { x: left, y: roll.top, width: size, height: roll.height };
    add(under, "rect", { class: band.isOmitted ? "band omitted" : "band", ...box });
    const room = Math.floor(size / 6.4);
    const label = band.label.length <= room ? band.label : band.label.split(" ")[0].slice(0, room);
    if (room > 1) add(over, "text", { class: "label", x: left + 4, y: roll.bottom - 6 }, label);
  }
}

function drawNotes(layer, notes, shown) {
  const paths = new Map();
  const extend = (style, d) => paths.set(style, (paths.get(style) ?? "") + d);
  const every = Math.ceil(shown.length / MOST_LINKS);
  shown.forEach((line, n) => {
    if (!line.score || !line.played || n % every) return;
    const [x1, x2] = [line.score, line.played].map((note) => round(x(note.roll, note.start) + 1));
    extend(`link ${line.kind}`, `M${x1} ${round(y(score, line.score.pitch))}V${score.bottom}` +
      `C${x1} ${score.bottom + 30} ${x2} ${played.top - 30} ${x2} ${played.top}` +
      `V${round(y(played, line.played.pitch))}`);
  });
  // Dense links would hide the notes behind them.
  const opacity = Math.min(1, Math.max(0.3, CLEAR_LINKS / shown.length));
  for (const [style, d] of paths) add(layer, "path", { class: style, d, opacity });
  paths.clear();
  const covered = new Map(); // From afar, many notes fall on the same pixels.
  let marks = 0;
  for (const note of notes) {
    const { roll } = note, left = round(x(roll, note.start)), middle = round(y(roll, note.pitch));
    const size = round(Math.max(x(roll, note.end) - left - 1, 1.5)), top = round(middle - roll.row / 2);
    const kind = isMissed(note) ? "Deletion" : note.kind, style = `note ${roll.side} ${kind}`;
    if (notes.length <= MOST_SEPARATE) {
      const box = { x: left, y: top, width: size, height: roll.row, rx: 1.5 };
      add(layer, "rect", { class: style, "data-name": note.name, ...box });
    } else if (!(covered.get(style + note.pitch) > left + size - 1)) {
      covered.set(style + note.pitch, left + size);
      extend(style, `M${left} ${top}h${size}v${roll.row}h${-size}z`);
    }
    if (marks > MOST_MARKS) continue;
    if (kind === "Deletion") extend("mark Deletion", `M${left + 2} ${middle - 4}l8 8m0-8l-8 8`);
    else if (note.kind === "Insertion") extend("mark Insertion", `M${left - 10} ${middle}h8m-4-4v8`);
    else if (roll === played && note.lines.some((line) => line.isWrong)) {
      extend("mark wrong", `M${left - 6} ${middle}a8 8 0 1 0 16 0a8 8 0 1 0-16 0`);
    } else continue;
    marks++;
  }
  for (const [style, d] of paths) add(layer, "path", { class: style, d });
  return every > 1;
}

function draw() {
  pending = false;
  width = Math.max($("view").clientWidth, 200);
  const svg = $("roll"), passes = filter();
  svg.setAttribute("width", width);
  svg.setAttribute("viewBox", `0 0 ${width} ${svg.getAttribute("height")}`);
  for (const box of svg.querySelectorAll("rect.frame, #inside rect")) {
    box.setAttribute("width", width - LEFT - RIGHT);
  }
  for (const grid of svg.querySelectorAll(":scope > .grid")) {
    grid.setAttribute("d", grid.getAttribute("d").replace(/H.*/, `H${width}`));
  }
  if ($("missed")) $("missed").hidden = !score.notes.some(isMissed);
  $("drawn").replaceChildren();
  const [under, rest, lit, over] = ["", chosen ? "dimmed" : "", "lit", ""].map((style) =>
    add($("drawn"), "g", { class: style }));
  drawBands(under, over);
  drawAxes(under);
  const shown = lines.filter((line) => line.played && inView(line.played) && passes(line));
  const notes = [...score.sorted, ...played.sorted].filter((note) =>
    inView(note) && (note.lines.some(passes) || (note.roll === score && note.kind !== "Deletion")));
  $("thinned").hidden = !drawNotes(rest, notes, shown);
  const own = new Set([...cluster].flatMap((note) => note.lines));
  drawNotes(lit, [...cluster].filter(inView), [...own]);
}

function redraw() {
  if (!pending) requestAnimationFrame(draw);
  pending = true;
}

// ---- Moving. One roll leads, and the other shows the notes that are linked with those in view.

function frame(roll, from, to) {
  const whole = roll.last - roll.first, size = Math.min(Math.max(to - from, Math.min(0.5, whole)), whole);
  roll.from = Math.min(Math.max((from + to - size) / 2, roll.first), roll.last - size);
  roll.to = roll.from + size;
}

function move(roll, from, to) {
  frame(roll, from, to);
  const other = roll === played ? score : played, passes = filter();
  let first = Infinity, last = -Infinity;
  for (const line of lines) {
    const [own, partner] = roll === played ? [line.played, line.score] : [line.score, line.played];
    if (!own || !partner || own.start < roll.from || own.start > roll.to || !passes(line)) continue;
    [first, last] = [Math.min(first, partner.start), Math.max(last, partner.end)];
  }
  const margin = 0.03 * (last - first);
  if (roll.to - roll.from >= 0.999 * (roll.last - roll.first)) frame(other, other.first, other.last);
  else if (first < last) frame(other, first - margin, last + margin);
  redraw();
}

function zoom(roll, factor, at = (roll.from + roll.to) / 2) {
  move(roll, at - (at - roll.from) * factor, at + (roll.to - at) * factor);
}

function pan(roll, share) {
  const step = share * (roll.to - roll.from);
  move(roll, roll.from + step, roll.to + step);
}

// ---- Choosing

function clusterOf(note) {
  const found = new Set(note ? [note] : []);
  for (const member of found) {
    for (const line of member.lines) for (const end of [line.score, line.played]) if (end) found.add(end);
  }
  return found;
}

function describe(note) {
  const panel = $("chosen");
  panel.replaceChildren();
  panel.hidden = !note;
  if (!note) return;
  const title = (other) => `${other.roll === score ? "Score" : "Played"} note ${other.id}`;
  const written = [...cluster].filter((member) => member.roll === score).length;
  add(panel, "h2", {}, title(note));
  const facts = add(panel, "dl");
  const size = `${written} in the score, ${cluster.size - written} played`;
  for (const [key, value] of Object.entries({ ...note.facts, cluster: size, IRI: scene.prefix + note.name })) {
    add(facts, "dt", {}, key);
    add(facts, "dd", {}, value);
  }
  const list = add(panel, "ul");
  for (const line of note.lines) {
    const partner = note.roll === score ? line.played : line.score;
    const item = add(list, "li", {}, scene.labels[line.kind] + (partner ? ": " : ""));
    if (partner) add(item, "a", { href: `#${partner.name}` }, title(partner));
    const words = [...line.attributes, ...line.sections.map((n) => `in ${bands[n].label}`)];
    item.append(line.isWrong ? ", wrong pitch" : "", words.length ? ` (${words.join(", ")})` : "");
  }
}

const printed = new Map([...document.querySelectorAll("[data-printed]")].map((g) => [g.dataset.printed, g]));

function choose(note, reveal = false) {
  [chosen, cluster] = [note, clusterOf(note)];
  describe(note);
  for (const g of document.querySelectorAll("#engraved .lit")) g.classList.remove("lit");
  const signs = [...cluster].map((member) => printed.get(member.printed)).filter(Boolean);
  for (const g of signs) g.classList.add("lit");
  if (signs.length && !$("engraved").matches(":hover")) {
    const top = signs[0].getBoundingClientRect().top - $("engraved").getBoundingClientRect().top;
    $("engraved").scrollTop += top - $("engraved").clientHeight / 3;
  }
  if (note && reveal) {
    const { roll } = note, near = ((roll.last - roll.first) * 60) / roll.notes.length;
    const half = Math.min(roll.to - roll.from, near) / 2;
    if (!inView(note) || 2 * half < roll.to - roll.from) move(roll, note.start - half, note.start + half);
  }
  try {
    history.replaceState(null, "", note ? `#${note.name}` : location.pathname + location.search);
  } catch { /* A sandboxed frame has no history. */ }
  redraw();
}

function noteAt(roll, px, py) {
  let best = null, least = 12;
  for (const note of roll.notes.filter(inView)) {
    const across = Math.max(x(roll, note.start) - px, px - x(roll, note.end), 0);
    const distance = Math.hypot(across, y(roll, note.pitch) - py);
    if (distance < least) [best, least] = [note, distance];
  }
  return best;
}

function showSection() {
  const band = bands[$("attempt").value];
  if (!band) return move(played, played.first, played.last);
  const [roll, [from, to]] = band.seconds ? [played, band.seconds] : [score, band.beats];
  move(roll, from - 0.05 * (to - from), to + 0.05 * (to - from));
}

function openFragment(name = location.hash.slice(1)) {
  const section = bands.findIndex((band) => band.name === name && !band.isOmitted);
  if (byName.get(name)) choose(byName.get(name), true);
  if (section < 0) return;
  $("attempt").value = section;
  showSection();
}

// ---- Events

const view = $("view");
function pointer(event) {
  const box = $("roll").getBoundingClientRect(), py = event.clientY - box.top;
  return [py < (score.bottom + played.top) / 2 ? score : played, event.clientX - box.left, py];
}
let drag = null;
view.addEventListener("pointerdown", (event) => {
  drag = { roll: pointer(event)[0], x: event.clientX, moved: 0 };
  view.setPointerCapture(event.pointerId);
});
view.addEventListener("pointermove", (event) => {
  if (!drag) return;
  drag.moved += Math.abs(drag.x - event.clientX);
  if (drag.moved > 4) pan(drag.roll, (drag.x - event.clientX) / (width - LEFT - RIGHT));
  drag.x = event.clientX;
});
view.addEventListener("pointerup", (event) => {
  if (drag && drag.moved <= 4) choose(noteAt(...pointer(event)));
  drag = null;
});
view.addEventListener("pointercancel", () => (drag = null));
view.addEventListener("wheel", (event) => {
  const [roll, px] = pointer(event), isSideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
  const isWhole = roll.to - roll.from >= 0.999 * (roll.last - roll.first);
  if (!isSideways && event.deltaY > 0 && isWhole) return; // Let the page scroll on.
  event.preventDefault();
  if (isSideways) pan(roll, event.deltaX / width);
  else zoom(roll, Math.exp(event.deltaY / (event.deltaMode ? 12 : 400)), timeAt(roll, px));
}, { passive: false });
function step(by) {
  const { sorted } = chosen?.roll ?? played;
  choose(sorted[sorted.indexOf(chosen) + by] ?? chosen ?? null, true);
}
const KEYS = {
  ArrowLeft: () => pan(played, -0.2), ArrowRight: () => pan(played, 0.2),
  "+": () => zoom(played, 0.5), "=": () => zoom(played, 0.5), "-": () => zoom(played, 2),
  n: () => step(1), p: () => step(-1), Escape: () => choose(null),
};
view.addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
$("zoom-in").addEventListener("click", KEYS["+"]);
$("zoom-out").addEventListener("click", KEYS["-"]);
$("zoom-all").addEventListener("click", () => move(played, played.first, played.last));
$("kinds").addEventListener("change", redraw);
$("attempt").addEventListener("change", showSection);
$("chosen").addEventListener("click", (event) => {
  if (!event.target.matches("a")) return;
  event.preventDefault();
  openFragment(event.target.getAttribute("href").slice(1));
});
addEventListener("hashchange", () => openFragment());
addEventListener("resize", redraw);

// The engraved notes are tinted by how often they were struck, through all passes.
const strokes = new Map(scene.omitted.filter((id) => printed.has(id)).map((id) => [id, 0]));
const firstOf = new Map();
for (const note of score.sorted.filter((note) => printed.has(note.printed))) {
  const isStroke = (line) => line.played && line.kind !== "Ornament" && !/reali[sz]ation/i.test(line.attributes);
  strokes.set(note.printed, (strokes.get(note.printed) ?? 0) + note.lines.filter(isStroke).length);
  if (!firstOf.has(note.printed)) firstOf.set(note.printed, note);
}
for (const [id, before] of scene.tied) {
  if (strokes.has(id) || !strokes.has(before) || !printed.has(id)) continue;
  strokes.set(id, strokes.get(before));
  firstOf.set(id, firstOf.get(before));
}
for (const [id, times] of strokes) {
  printed.get(id).classList.add(`times-${[5, 3, 2, 1, 0].find((least) => times >= least)}`);
}
$("engraved")?.addEventListener("click", (event) => {
  const note = firstOf.get(event.target.closest("[data-printed]")?.dataset.printed);
  if (note) choose(note, true);
});

draw();
openFragment();
