"""One sitting at the page: it joins the source, the cues, the files and the decoder. It knows no HTTP."""

import math
import sys
import threading
import traceback
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from min2mix.errors import InputError
from min2mix.live import CommandStream
from min2mix.live.clock import SampleClock
from min2mix.recorder.activities import Recording, Steering
from min2mix.recorder.cues import Cues, Plan
from min2mix.recorder.folder import Folder, Result
from min2mix.recorder.monitor import Monitor
from min2mix.recorder.sources import Source

Message = dict[str, Any]

_MAX_GAP_SECONDS = 0.1
_STREAM_PATIENCE_SECONDS = 2.5
_PAGE_PATIENCE_SECONDS = 4.0
_TRACES_EVERY, _ELECTRODES_EVERY = 0.06, 0.5  # seconds
_MOST_TARGETS = 5  # of each command


class Session:
    """Call `tick` many times a second and send the page what it returns. `receive` takes the page's words."""

    def __init__(self, source: Source, plan: Plan, folder: Folder | None, decoder: Any = None) -> None:
        self.source, self.plan, self.folder, self.decoder = source, plan, folder, decoder
        self._starts_at_steering = decoder is not None
        if decoder is not None:
            self._command_stream()  # A decoder that does not suit the source is refused at once.
        self._clock = SampleClock(len(source.ch_names), source.sfreq, _MAX_GAP_SECONDS)
        self._monitor = Monitor(len(source.ch_names), source.sfreq)
        self._activity: Recording | Steering | None = None
        self._why_paused: str | None = None
        self._notice: str | None = None
        self._score: Any = None
        self._result: Result | None = None
        self._training: threading.Thread | None = None
        self._heard_stream = self._heard_page = self._traces_due = self._electrodes_due = source.now()
        self._sent_state: Message = {}

    def tick(self) -> list[Message]:
        """Take in the new samples, move the run on, and return the news for the page."""
        try:
            self._take_samples()
            self._advance()
        except OSError as fault:
            self._abandon(fault)
        now, news = self.source.now(), []
        if (state := self._state()) != self._sent_state:
            self._sent_state = state
            news.append({"kind": "state", **state})
        if isinstance(self._activity, Steering):
            news += [{"kind": "evidence", **update} for update in self._activity.updates()]
        if now >= self._traces_due:
            self._traces_due, traces = now + _TRACES_EVERY, self._monitor.traces()
            news += [] if self._activity else [{"kind": "traces", "traces": traces}]
        if now >= self._electrodes_due and not self._activity:
            self._electrodes_due = now + _ELECTRODES_EVERY
            news.append({"kind": "electrodes", "electrodes": self._monitor.electrodes()})
        return news

    def receive(self, message: Mapping[str, Any]) -> Message | None:
        """Act on a message of the page, and return the answer if it has one. What does not fit is ignored."""
        now = self._heard_page = self.source.now()
        try:
            match message:
                case {"do": "ping", "sent": int() | float() as sent}:
                    return {"kind": "pong", "sent": sent, "now": now}
                case {"do": "drawn", "number": int() as number, "time": int() | float() as time}:
                    self._drawn(number, time)
                case {"do": "record" | "targets" | "free" as kind}:
                    self._start(kind)
                case {"do": "pause", "why": "asked" | "hidden" as why}:
                    self._pause(why)
                case {"do": "resume"} if self._cues and self._is_streaming:
                    self._cues.resume(now)
                    self._why_paused = None
                case {"do": "stop"}:
                    self._finish()
                case {"do": "train"}:
                    self._train()
                case {"do": "imagine", "label": str() | None as label} if self._activity and not self._cues:
                    self.source.imagine(label)
        except OSError as fault:
            self._abandon(fault)
        return None

    def page_came(self) -> None:
        self._sent_state = {}

    def page_left(self) -> None:
        self.receive({"do": "pause", "why": "hidden"} if self._cues else {"do": "stop"})

    def close(self) -> None:
        self.receive({"do": "stop"})

    @property
    def _cues(self) -> Cues | None:
        return self._activity.cues if self._activity else None

    @property
    def _is_streaming(self) -> bool:
        return self.source.now() - self._heard_stream < _STREAM_PATIENCE_SECONDS

    @property
    def _is_training(self) -> bool:
        return self._training is not None and self._training.is_alive()

    def _take_samples(self) -> None:
        samples, times = self.source.pull()
        if len(times):
            self._heard_stream = self.source.now()
        elif not self._is_streaming:
            self._monitor.restart()
        self._monitor.push(samples)
        for stretch in self._clock.push(samples, times):
            if self._activity:
                self._activity.push(stretch)

    def _advance(self) -> None:
        if not (cues := self._cues):
            return
        now = self.source.now()
        if not self._is_streaming:
            self._pause("stream")
        elif now - self._heard_page > _PAGE_PATIENCE_SECONDS:
            self._pause("connection")
        elif cues.cue and not cues.cue.drawn and now - cues.cue.onset > _PAGE_PATIENCE_SECONDS:
            self._pause("hidden")
        cues.advance(self._heard_stream)  # A trial is not over until its samples have come.
        if not cues.cue:
            self.source.imagine(None)
        if cues.finished:
            self._finish()

    def _start(self, kind: str) -> None:
        if self._activity or self._is_training or not self._is_streaming:
            return
        now, self._notice = self.source.now(), None
        if kind == "record" and self.folder:
            self._activity = Recording(Cues(self.plan, now), self.folder.new_run())
        elif kind == "targets" and self.decoder is not None:
            plan = replace(self.plan, classes=self._commands, trials=min(self.plan.trials, _MOST_TARGETS))
            self._activity, self._score = Steering(self._command_stream(), Cues(plan, now)), None
        elif kind == "free" and self.decoder is not None:
            self._activity = Steering(self._command_stream(), None)

    def _drawn(self, number: int, time: float) -> None:
        # A time far from now comes from a page whose clock has jumped. Without a marker the run pauses.
        if not self._cues or not abs(self.source.now() - time) < _PAGE_PATIENCE_SECONDS:
            return
        if cue := self._cues.drawn(number, time):
            self.source.imagine(cue.label)
            if isinstance(self._activity, Recording):
                self._activity.began(cue)

    def _pause(self, why: str) -> None:
        if not self._cues or self._why_paused:
            return
        self._why_paused, interrupted = why, self._cues.pause(self.source.now())
        if interrupted and isinstance(self._activity, Recording):
            self._activity.interrupted(interrupted)

    def _finish(self) -> None:
        self._pause("asked")
        self._end_activity()

    def _abandon(self, fault: OSError) -> None:
        self._end_activity()
        self._notice = f"The run was stopped, as it could not be written: {fault.strerror or fault}."
        self._notice += " What came before is kept."
        print(f"Warning: {self._notice}", file=sys.stderr)

    def _end_activity(self) -> None:
        activity, self._activity, self._why_paused = self._activity, None, None
        self.source.imagine(None)
        if isinstance(activity, Steering) and activity.cues:
            self._score = activity.score(self.source.now())
            if self._score is not None:
                print(f"Steering to targets:\n{self._score}", flush=True)
        elif isinstance(activity, Recording) and self.folder:
            activity.file.close()
            if activity.file.path:
                self._take_in(self.folder, activity)

    def _take_in(self, folder: Folder, recording: Recording) -> None:
        assert recording.file.path
        try:
            run = folder.add(recording.file.path)
        except InputError as fault:
            self._notice = str(fault)
            return
        print(f"Wrote {run.path} ({run.seconds:.0f} s; complete trials: {len(run.trials)})", file=sys.stderr)
        if lost := max(0, len(recording.cues.done) - len(run.trials)):
            self._notice = (
                f"Samples are missing from {lost} of the trials in {run.path.name}, so they are not used."
            )

    def _train(self) -> None:
        folder = self.folder
        if not folder or self._activity or self._is_training or not any(run.trials for run in folder.runs):
            return
        self._result = self._notice = None
        # A daemon, so that Ctrl-C need not wait for it. Its files are written atomically.
        self._training = threading.Thread(target=self._learn, args=(folder,), daemon=True)
        self._training.start()

    def _learn(self, folder: Folder) -> None:
        try:
            result = folder.learn()
        except Exception as fault:  # The page must not wait for ever, and the runs are safe.
            traceback.print_exc()
            self._notice = f"Training failed ({fault!r}). The terminal has the details."
            return
        if result.decoder is not None:
            self.decoder, self._score = result.decoder, None
            print(f"Wrote {folder.decoder_path}", file=sys.stderr)
            print(result.decoder.control_.expected, flush=True)
        if result.verdict:
            print(f"Wrote {folder.audit_path}", file=sys.stderr)
            print(result.verdict, flush=True)
        self._result = result

    @property
    def _commands(self) -> list[str]:
        return [] if self.decoder is None else [str(name) for name in self.decoder.control_.commands]

    def _command_stream(self) -> CommandStream:
        return CommandStream(self.decoder, self.source.sfreq, self.source.ch_names)

    def _state(self) -> Message:
        """All that the page shows, apart from the signals."""
        source, plan, folder = self.source, self.plan, self.folder
        runs = folder.runs if folder else []
        return {
            "source": {
                "name": source.name,
                "simulated": source.simulated,
                "sfreq": source.sfreq,
                "channels": source.ch_names,
                "traceRate": self._monitor.trace_rate,
                "streaming": self._is_streaming,
            },
            "plan": {
                "classes": plan.classes,
                "trials": plan.trials,
                "task": plan.task,
                "seconds": plan.seconds,
            },
            "folder": str(folder.path) if folder else None,
            "runs": [
                {"name": run.path.name, "trials": len(run.trials), "seconds": run.seconds} for run in runs
            ],
            "activity": self._activity_state(),
            "training": self._is_training,
            "result": self._result_state(),
            "commands": self._commands,
            "score": _scores_state(self._score),
            "startsAtSteering": self._starts_at_steering,
            "notice": self._notice,
        }

    def _activity_state(self) -> Message | None:
        if not self._activity:
            return None
        state: Message = {"kind": self._activity.kind, "paused": self._why_paused}
        if cues := self._cues:
            cue = {"number": cues.cue.number, "label": cues.cue.label} if cues.cue else None
            state |= {"done": len(cues.done), "total": cues.total, "cue": cue}
        return state

    def _result_state(self) -> Message | None:
        if not (result := self._result):
            return None
        return {
            "runs": result.n_runs,
            "expected": None if result.decoder is None else _scores_state(result.decoder.control_.expected),
            "whyNoDecoder": result.why_no_decoder,
            "verdict": result.verdict,
            "whyNoAudit": result.why_no_audit,
            "warnings": result.warnings,
        }


def _scores_state(scores: Any) -> Message | None:
    if scores is None:
        return None
    figures = {
        "tasks": scores.n_tasks,
        "right": scores.right,
        "wrong": scores.wrong,
        "falsePerMinute": scores.false_per_minute,
        "delay": scores.delay,
        "randomRight": scores.random_right,
    }
    known = {name: float(value) if math.isfinite(value) else None for name, value in figures.items()}
    return {**known, "canSteer": bool(scores.can_steer), "verdict": scores.verdict}
