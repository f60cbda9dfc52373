// The four steps. The server holds the state, and this shows it.

import { counted, cueOf, find, make, spoken, write } from "./dom.js";
import { Link } from "./link.js";
import { setChannels, showTraces, showVerdicts } from "./signal.js";
import { Stage } from "./stage.js";

const STEPS = ["check", "record", "result", "steer"];
const ADVISED_RUNS = 3;
const FEWEST_TASKS = 5; // With fewer, even a perfect score could be luck.
const TROUBLE = {
  lost: "The connection to min2mix record is lost. What was recorded is saved. If you start the command again, open its new address.",
  replaced: "The page is now open in another tab. Reload this one to use it here.",
};

let state = null;
let step = null;

const link = new Link(receive, showTrouble);
const stage = new Stage(link);

for (const button of document.querySelectorAll("[data-step]")) button.onclick = () => goTo(button.dataset.step);
for (const button of document.querySelectorAll("[data-do]")) button.onclick = () => link.send({ do: button.dataset.do });

function receive(message) {
  if (message.kind === "state") show(message);
  else if (message.kind === "traces") showTraces(message.traces);
  else if (message.kind === "electrodes") showVerdicts(message.electrodes);
  else if (message.kind === "evidence") stage.showEvidence(message);
}

function showTrouble(trouble) {
  if (state) show({ ...state, activity: null, source: { ...state.source, streaming: false } });
  showVerdicts(null);
  showNotice(TROUBLE[trouble]);
}

function showNotice(text) {
  write(find("#notice"), text ?? "");
  find("#notice").hidden = !text;
}

function goTo(next) {
  step = next;
  for (const name of STEPS) {
    find(`#${name}`).hidden = name !== step;
    find(`nav [data-step=${name}]`).setAttribute("aria-current", name === step ? "step" : "false");
  }
  find(`#${step} h1`).focus();
  if (step === "result" && usableRuns() !== state.result?.runs) link.send({ do: "train" });
}

function usableRuns() {
  return state.runs.filter((run) => run.trials).length;
}

function show(next) {
  const ended = next.activity ? null : state?.activity;
  state = next;
  const { source } = state;
  write(find("#source"), `${source.name} · ${counted(source.channels.length, "channel")} · ${source.sfreq} Hz`);
  showNotice(source.streaming ? state.notice : "No EEG is arriving. Check the amplifier and the program that streams it.");
  setChannels(source.channels, source.traceRate);
  const isOpen = { check: true, record: state.folder !== null, result: usableRuns() > 0, steer: state.commands.length > 0 };
  for (const button of document.querySelectorAll("[data-step]")) button.disabled = !isOpen[button.dataset.step];
  for (const button of document.querySelectorAll("[id^=start-]")) button.disabled = state.training || !source.streaming;
  showRuns();
  showResult();
  find("#score-card").hidden = !state.score;
  if (state.score) find("#score").replaceChildren(...scoresOf(state.score));
  find("#steps").hidden = Boolean(state.activity);
  stage.show(state);
  if (ended) goTo(ended.kind === "record" ? "record" : "steer");
  else if (step === null) goTo(state.startsAtSteering ? "steer" : "check");
}

function showRuns() {
  const { plan, runs, folder } = state;
  const count = plan.classes.length * plan.trials;
  write(find("#plan"), `A run has ${count} cues of ${plan.task} s in random order, and takes about ${lengthOf(plan.seconds)}.`);
  const meanings = plan.classes.map((name) => [cueOf(name, plan.classes), spoken(name)]);
  meanings.push([make("span", "cross", "+"), "relax"]);
  find("#legend").replaceChildren(...meanings.map(([cue, meaning]) => make("div", "", make("dt", "", cue), make("dd", "", meaning))));
  const cells = (run) => [run.name, run.trials, lengthOf(run.seconds)].map((text) => make("td", "", text));
  find("#runs tbody").replaceChildren(...runs.map((run) => make("tr", "", ...cells(run))));
  find("#runs").hidden = !runs.length;
  const advice = usableRuns() < ADVISED_RUNS ? `Record at least ${ADVISED_RUNS}, with a break after each.` : "More runs make a better decoder.";
  write(find("#runs-advice"), `${advice} They are saved in the folder “${folder}” as you go.`);
  write(find("#start-run"), runs.length ? "Start another run" : "Start a run");
}

function showResult() {
  const { result, training, source } = state;
  find("#training").hidden = !training;
  find("#outcome").hidden = !result;
  find("#train").hidden = training || Boolean(result?.expected);
  let summary = training ? `Training on ${counted(usableRuns(), "run")}, and auditing. This can take a minute…` : "";
  if (result) {
    summary = result.expected ? `Trained on ${counted(result.runs, "run")}, and saved as decoder.m2m.` : "No decoder was trained.";
    if (source.simulated) summary += " Simulated scores say nothing about real EEG.";
    const method = make("p", "quiet", "Measured on stretches of your runs that were held out from training.");
    find("#expected").replaceChildren(...(result.expected ? [...scoresOf(result.expected), method] : [make("p", "", result.whyNoDecoder)]));
    write(find("#verdict"), result.verdict ?? `The runs could not be audited. ${result.whyNoAudit}`);
    find("#audit-link").hidden = !result.verdict;
    find("#warnings").hidden = !result.warnings.length;
    write(find("#warnings summary"), counted(result.warnings.length, "warning"));
    find("#warnings ul").replaceChildren(...result.warnings.map((text) => make("li", "", text)));
  }
  write(find("#result-summary"), summary);
}

function scoresOf(scores) {
  const percent = (share) => (share === null ? "–" : `${Math.round(100 * share)}%`);
  const figures = [
    [percent(scores.right), `right, of ${counted(scores.tasks, "task")}`, `Random commands: ${percent(scores.randomRight)}`],
    [percent(scores.wrong), "wrong", "The first command counts"],
    [scores.falsePerMinute?.toFixed(1) ?? "–", "false a minute", "Commands while you rest"],
    [scores.delay === null ? "–" : `${scores.delay.toFixed(1)} s`, "delay", "From cue to command"],
  ];
  const tiles = figures.map(([value, name, note]) => make("li", "", make("b", "", value), make("span", "", name), make("small", "", note)));
  return [verdictOf(scores), make("ul", "figures", ...tiles)];
}

function verdictOf({ tasks, canSteer, verdict }) {
  if (canSteer) return make("p", "verdict good", `✓ ${verdict}`);
  if (tasks < FEWEST_TASKS) return make("p", "quiet", "These are too few tasks for a verdict.");
  return make("p", "verdict doubtful", `! ${verdict}`);
}

function lengthOf(seconds) {
  const whole = Math.round(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}
