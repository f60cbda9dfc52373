// The screen during a run: the cue in the centre and, when steering, the bars beside it.

import { cueOf, find, make, spoken, write } from "./dom.js";

const WHY_PAUSED = {
  asked: "Take your time.",
  hidden: "The page was hidden, closed or frozen, so the cues could not be seen.",
  connection: "The connection to the page was lost.",
  stream: "The EEG stopped arriving.",
};
const COMMAND_MS = 1200;
const EVIDENCE_MS = 3000;
const HISTORY = 8;

export class Stage {
  #link;
  #state;
  #cueNumber = null;
  #cueTimer;
  #commandTimer;
  #evidenceTimer;
  #meters = [];

  constructor(link) {
    this.#link = link;
    find("#pause").onclick = () => this.#togglePause();
    document.addEventListener("visibilitychange", () => {
      if (document.hidden) link.send({ do: "pause", why: "hidden" });
    });
    document.addEventListener("keydown", (event) => {
      if (!this.#state?.activity || event.repeat) return;
      if (event.key === "Escape") link.send({ do: "stop" });
      if (event.key === " " && !event.target.matches("button, input")) {
        event.preventDefault();
        this.#togglePause();
      }
    });
  }

  show(state) {
    const began = state.activity && !this.#state?.activity;
    const { activity } = (this.#state = state);
    find("#stage").hidden = !activity;
    if (began) this.#begin();
    this.#showCue(activity?.cue);
    if (!activity) return;
    const waiting = state.source.streaming ? "" : " Waiting for the stream…";
    const repeat = "An interrupted trial comes again.";
    write(find("#why-paused"), activity.paused ? `${WHY_PAUSED[activity.paused]} ${repeat}${waiting}` : "");
    find("#paused").hidden = !activity.paused;
    find("#pause").hidden = activity.kind === "free";
    find("#pause").disabled = Boolean(activity.paused) && !state.source.streaming;
    write(find("#pause span"), activity.paused ? "Resume" : "Pause");
    write(find("#progress"), activity.kind === "free" ? waiting : `${activity.done} of ${activity.total} done`);
  }

  showEvidence({ evidence, command, bad }) {
    if (!this.#state?.activity || this.#state.activity.paused) return;
    this.#fill(evidence);
    write(find("#bad-channels"), bad.length ? `No commands while contact is poor at ${bad.join(", ")}.` : "");
    this.#expectEvidence();
    if (command === null) return;
    write(find("#command"), `Command: ${spoken(command)}`);
    clearTimeout(this.#commandTimer);
    this.#commandTimer = setTimeout(() => write(find("#command"), ""), COMMAND_MS);
    const history = find("#history");
    history.append(make("li", "", spoken(command)));
    if (history.children.length > HISTORY) history.firstChild.remove();
  }

  // Bars that stood still would look like evidence.
  #expectEvidence() {
    clearTimeout(this.#evidenceTimer);
    this.#evidenceTimer = setTimeout(() => {
      this.#fill(this.#meters.map(() => 0));
      write(find("#bad-channels"), "No commands while there is no usable signal.");
    }, EVIDENCE_MS);
  }

  #fill(evidence) {
    this.#meters.forEach((meter, index) => {
      meter.firstChild.style.width = `${100 * evidence[index]}%`;
      meter.setAttribute("aria-valuenow", Math.round(100 * evidence[index]));
    });
  }

  #begin() {
    const { activity, commands, source } = this.#state;
    find("#stage").dataset.kind = activity.kind;
    find("#stage").focus();
    this.#rest();
    this.#expectEvidence();
    this.#meters = commands.map(meterOf);
    const isLeftAndRight = commands.length === 2 && /^left/i.test(commands[0]) && /^right/i.test(commands[1]);
    find("#bars").className = isLeftAndRight ? "pair" : "";
    find("#bars").replaceChildren(...commands.map((name, index) => make("div", "bar", make("span", "", spoken(name)), this.#meters[index])));
    for (const part of ["#command", "#history", "#bad-channels", "#puppet"]) find(part).replaceChildren();
    if (source.simulated && activity.kind === "free") this.#offerImagery([null, ...commands]);
  }

  #offerImagery(labels) {
    const choices = labels.map((label) => {
      const radio = Object.assign(make("input"), { type: "radio", name: "imagery", checked: label === null });
      radio.onchange = () => this.#link.send({ do: "imagine", label });
      return make("label", "", radio, label === null ? "nothing" : spoken(label));
    });
    find("#puppet").append("The simulated person imagines", ...choices);
  }

  #togglePause() {
    this.#link.send(this.#state.activity.paused ? { do: "resume" } : { do: "pause", why: "asked" });
    find("#stage").focus();
  }

  #showCue(cue) {
    if ((cue?.number ?? null) === this.#cueNumber) return;
    this.#cueNumber = cue?.number ?? null;
    if (!cue) return this.#rest();
    if (document.hidden) return this.#link.send({ do: "pause", why: "hidden" });
    const { plan, commands, activity } = this.#state;
    // A change made in one frame's callback is on the screen when the next frame begins.
    requestAnimationFrame(() => {
      if (this.#cueNumber !== cue.number) return;
      const symbol = cueOf(cue.label, activity.kind === "record" ? plan.classes : commands);
      symbol.setAttribute("role", "img");
      symbol.setAttribute("aria-label", spoken(cue.label));
      find("#cue").replaceChildren(symbol);
      this.#cueTimer = setTimeout(() => this.#rest(), 1000 * plan.task);
      requestAnimationFrame(() => {
        this.#link.send({ do: "drawn", number: cue.number, time: this.#link.eegTime(performance.now()) });
      });
    });
  }

  #rest() {
    clearTimeout(this.#cueTimer);
    if (!find("#cue .cross")) find("#cue").replaceChildren(make("span", "cross", "+"));
  }
}

function meterOf(name) {
  const meter = make("div", "meter", make("div"));
  meter.setAttribute("role", "meter");
  meter.setAttribute("aria-label", `Evidence for ${spoken(name)}`);
  meter.setAttribute("aria-valuenow", 0);
  return meter;
}
