"""A session on a clock that the test turns, with a stand-in for the page."""

from min2mix.recorder.cues import Plan
from min2mix.recorder.folder import Folder
from min2mix.recorder.session import Session
from min2mix.recorder.simulated import SimulatedPerson

HANDS = ("left_hand", "right_hand")
STEP = 0.1


class Sitting:
    def __init__(self, folder, classes=HANDS, trials=2, decoder=None, person=SimulatedPerson):
        self.now = 1000.0
        self.person = person(classes, clock=lambda: self.now, seed=0)
        self.folder = Folder(folder, self.person)
        self.session = Session(self.person, Plan(classes, trials, 4, 4), self.folder, decoder)
        self.state, self.news, self.drawn = {}, [], {}
        self.page_works = True
        self.wait(0.2)

    @property
    def activity(self):
        return self.state["activity"]

    def do(self, what, **details):
        self.session.receive({"do": what, **details})
        self.wait(STEP)

    def wait(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.now += STEP
            if self.page_works:
                self.session.receive({"do": "ping", "sent": 0})
            for message in self.session.tick():
                self.news.append(message)
                self.state = message if message["kind"] == "state" else self.state
            cue = self.activity and self.activity.get("cue")
            if cue and self.page_works and cue["number"] not in self.drawn:
                self.drawn[cue["number"]] = cue["label"]
                self.session.receive({"do": "drawn", "number": cue["number"], "time": self.now + 0.03})

    def until(self, condition):
        for _ in range(10_000):
            if condition():
                return
            self.wait(STEP)
        raise AssertionError(f"It never came. The state is {self.state}.")

    def begin(self, kind):
        self.drawn = {}
        self.do(kind)
        assert self.activity["kind"] == kind

    def run(self, kind="record"):
        self.begin(kind)
        self.until(lambda: not self.activity)

    def train(self):
        self.session.receive({"do": "train"})
        self.session._training.join()
        self.wait(STEP)
