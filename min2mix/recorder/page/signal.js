// Step 1: a row for each electrode, with its trace and its verdicts.

import { find, make, write } from "./dom.js";

const SECONDS = 6;
const ROW_MICROVOLTS = 100;
const CONTACT = {
  good: { words: "✓ Good" },
  flat: { words: "✕ Flat", advice: "Flat: no signal arrives. Check that electrode’s lead and plug." },
  railed: { words: "✕ Railed", advice: "Railed: the amplifier is at its limit. Press the electrode onto the skin, and check the reference." },
  noisy: { words: "✕ Noisy", advice: "Noisy: part the hair under the electrode, add gel, and sit still. If all are noisy, check the reference and the ground." },
};
const HUM_ADVICE = "Strong hum is removed before decoding, but often means poor contact. Check the ground and the reference, and move away from chargers.";

let rows = [];
let length = 0;

export function setChannels(names, traceRate) {
  if (rows.length) return;
  length = Math.round(SECONDS * traceRate);
  rows = names.map((name) => {
    const canvas = make("canvas");
    canvas.setAttribute("aria-hidden", "true");
    const row = { name, canvas, points: [], contact: make("td"), hum: make("td") };
    const heading = make("th", "", name);
    heading.scope = "row";
    find("#electrodes tbody").append(make("tr", "", heading, make("td", "trace", canvas), row.contact, row.hum));
    return row;
  });
}

export function showTraces(traces) {
  rows.forEach((row, index) => (row.points = row.points.concat(traces[index]).slice(-length)));
  if (!find("#check").hidden && !document.hidden) rows.forEach(draw);
}

function draw({ canvas, points }) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.clearRect(0, 0, width, height);
  pen.strokeStyle = getComputedStyle(canvas).color;
  pen.lineWidth = devicePixelRatio;
  pen.beginPath();
  points.forEach((microvolts, index) => {
    const level = Math.max(-0.5, Math.min(0.5, microvolts / ROW_MICROVOLTS));
    pen.lineTo((width * (length - points.length + index)) / length, height * (0.5 - level));
  });
  pen.stroke();
}

export function showVerdicts(electrodes) {
  const advice = new Set();
  const poor = [];
  const humming = [];
  rows.forEach((row, index) => {
    const verdict = electrodes?.[index];
    if (!verdict) {
      row.contact.className = row.hum.className = "quiet";
      row.contact.textContent = row.hum.textContent = "…";
      return;
    }
    write(row.contact, CONTACT[verdict.contact].words);
    write(row.hum, `${verdict.humIsLarge ? "! Strong" : "✓ Low"}, ${verdict.hum} µV`);
    row.contact.className = verdict.contact === "good" ? "good" : "bad";
    row.hum.className = verdict.humIsLarge ? "doubtful" : "good";
    if (verdict.contact !== "good") {
      poor.push(row.name);
      advice.add(CONTACT[verdict.contact].advice);
    }
    if (verdict.humIsLarge) {
      humming.push(row.name);
      advice.add(HUM_ADVICE);
    }
  });
  const poorContact = poor.length ? `Poor contact at ${poor.join(", ")}.` : "";
  const contact = poorContact || "Every electrode has good contact.";
  const hum = humming.length ? `Strong hum on ${humming.length} of ${rows.length}.` : "Hum is low.";
  write(find("#signal-summary"), electrodes ? `${contact} ${hum}` : "Waiting for two seconds of signal…");
  find("#signal-advice").replaceChildren(...[...advice].map((text) => make("li", "", text)));
  write(find("#signal-warning"), `${poorContact} Mend that in step 1 if you can.`);
  find("#signal-warning").hidden = !poor.length;
}
