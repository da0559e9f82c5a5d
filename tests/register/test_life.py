"""A register's life, played at random against the model. STORIES=1000 plays it for long."""

import copy
import os
import re
import sqlite3
import tempfile
from collections import Counter
from contextlib import ExitStack, closing, suppress
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from intake import clock
from intake.errors import IntakeError
from intake.register.decisions.selection import Selection
from intake.register.storage import activity
from intake.store import queue
from tests.bureau import Bureau
from tests.register.model import FREQUENCIES, UNBORN, Notice, Reader, Refused, Register, Station, Version
from tests.samples import file, said, sound, statuses

pytestmark = pytest.mark.long

SERIALS = "ABCD"
ACTIONS = ["ADD", "MODIFY", "SUPPRESS", "CONFORM", "COORDINATION", "ADMINID", "PARTB", "MODIFY", "ADD"]
randoms = st.randoms(use_true_random=True)


def any_notice(random, register):
    action, kind = random.choice(ACTIONS), random.choice(["T01", "T01", "T02"])

    def name_of(plan):
        near = [one for one in register.live if (one.kind, one.plan) == (kind, plan)]
        if not near:
            return random.choice(SERIALS)
        one = random.choice(near)
        return random.choice([one.serial, one.serial, None]) or (one.pending or one.recorded).frequency

    # Without t_plan the short actions look everywhere, which test_targets.py covers.
    plan = random.choice(["ST61", "ST61", None]) if action in ("ADD", "MODIFY", "SUPPRESS") else "ST61"
    target = None if action == "ADD" else name_of(plan)
    if action == "CONFORM":
        target = random.choice([None, name_of(None)])
    names = action == "ADMINID" or (action in ("ADD", "CONFORM", "MODIFY") and random.random() < 0.5)
    lists = action == "COORDINATION" or (action in ("ADD", "MODIFY") and random.random() < 0.2)
    version = Version(frequency=0, power=0, agreed=(random.choice("DF"),) if lists else ())
    if action in ("ADD", "MODIFY"):
        version = version._replace(frequency=random.choice(FREQUENCIES[kind]), power=random.choice([30, 33]))
    return Notice(
        action=action,
        kind=kind,
        plan=plan,
        target=target,
        serial=random.choice(SERIALS) if names and (action != "MODIFY" or isinstance(target, str)) else None,
        version=version,
        source=name_of(plan) if action == "CONFORM" else None,
        remark=random.choice([None] * 5 + ["New mast"]),
    )


def right_file(random, register):
    """Notices that the model takes one after another, and the register that they give."""
    register, notices = copy.deepcopy(register), []
    for _ in range(random.randint(2, 12)):
        with suppress(Refused):
            register.apply(notice := any_notice(random, register))
            notices.append(notice)
    return notices, register


def shown(version):
    return version and (
        version["freq_assgn"] or version["freq_vcarr"],
        version["erp_h_dbw"],
        version["coordination"],
    )


def picture(bureau):
    return [
        (one["notice_type"], one["plan"], one["adm_ref_id"], shown(one["recorded"]), shown(one["pending"]))
        for one in bureau.register()
    ]


def steps_of(bureau, report):
    numbers = filter(None, (verdict["assgn_id"] for verdict in report["notices"]))
    return [step for number in numbers for step in bureau.history(number)]


class Life(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.bureau = Bureau(Path(self.folder.name), None)
        self.model, self.reader = Register(), Reader()
        self.sent, self.held, self.imported = [], [], {}
        self.steps, self.published = set(), set()  # notices, by receipt and number
        self.applied = {}  # each notice ever accepted, to its station and how many changes that then had

    def teardown(self):
        self.bureau.close()
        self.folder.cleanup()

    @initialize()
    def load(self):
        for serial, frequency in zip(["A", "B", None], FREQUENCIES["T01"], strict=True):
            version = Version(frequency=frequency, power=30)
            self.bureau.record(
                Notice("ADD", "T01", "ST61", target=None, serial=serial, version=version).text()
            )
            number = self.bureau.register()[-1]["assgn_id"]
            self.model.stations.append(
                Station(
                    kind="T01", plan="ST61", serial=serial, recorded=version, number=number, earlier=[UNBORN]
                )
            )
        self.imported = {one["assgn_id"]: shown(one["recorded"]) for one in self.bureau.register()}

    def compose(self, notices, slips=None):
        """Each file has a date of its own, so that only a file sent again is a duplicate."""
        texts = [notice.text(**(slips or {}).get(place, {})) for place, notice in enumerate(notices)]
        self.sent.append((notices, file(*texts, d_sent=clock.LONG_AGO.date() + timedelta(len(self.sent)))))
        return self.sent[-1]

    def follow(self, notices, report, days_ago=0):
        """The model does what the report says was done. A repeat does nothing."""
        turn = -days_ago, report["receipt"]
        for place, (notice, verdict) in enumerate(zip(notices, report["notices"], strict=False)):
            if verdict["status"] != "accepted":
                assert any(finding["severity"] == "error" for finding in verdict["findings"])
            elif re.search("Already accepted", str(verdict["findings"])):
                station, changes = self.applied[notice]
                since = set(station.changes[changes:])
                if notice.action in ("ADD", "MODIFY"):  # a PARTB leaves their values as they are
                    since = {one for one in since if one == "undo" or one.action != "PARTB"}
                assert since <= set(notices[place + 1 :]), "a new notice is swallowed"
            else:
                self.act(notice, verdict, turn)
        return report["status"]

    def act(self, notice, verdict, turn):
        before, states = self.model.picture(), {one: one.state() for one in self.model.stations}
        station = self.model.apply(notice)
        station.number = verdict["assgn_id"]
        if "already says" not in str(verdict["findings"]):
            station.earlier.append(states.get(station, UNBORN))
            self.steps.add(name := (turn[1], verdict["number"]))
            station.note_step(name, notice.action, station.earlier[-1])
        assert all(earlier <= turn for earlier, _ in station.turns), "a late file overrules a later one"
        station.turns.append((turn, len(station.earlier)))
        if self.model.picture() != before:
            station.changes.append(notice)
        self.applied[notice] = station, len(station.changes)

    def send(self, notices, data):
        return self.follow(notices, self.bureau.submit(data))

    @rule(random=randoms)
    def send_a_right_file(self, random):
        notices, expected = right_file(random, self.model)
        fresh = not any(notice in self.applied for notice in notices)
        if notices and (self.send(*self.compose(notices)) == "accepted" or fresh):
            assert self.model.picture() == expected.picture()

    @rule(random=randoms, mistyped=st.booleans(), at_once=st.booleans())
    def send_with_slips_and_correct(self, random, mistyped, at_once):
        notices, expected = right_file(random, self.model)
        slips = {place: {"d_adm_ntc": "never"} for place in range(len(notices)) if random.random() < 0.3}
        if mistyped:  # then nothing says which station the rejected notice means
            hidden = dict.fromkeys(["adm_ref_id", "old_adm_ref_id", "old_geo_coords"], "?" * 21)
            slips = {place: slip | hidden for place, slip in slips.items()}
        if not slips:
            return
        self.send(*self.compose(notices, slips))
        corrected = self.compose(notices)
        if at_once and self.send(*corrected) == "accepted":
            assert sorted(map(str, self.model.picture())) == sorted(map(str, expected.picture()))

    @precondition(lambda self: self.sent)
    @rule(random=randoms)
    def send_an_old_file_again(self, random):
        self.send(*random.choice(self.sent[-4:] + self.sent))

    @precondition(lambda self: self.sent)
    @rule(random=randoms)
    def send_some_old_notices_in_a_new_file(self, random):
        notices = random.choice(self.sent)[0]
        self.send(*self.compose(random.sample(notices, min(len(notices), 2))))

    @rule(random=randoms, days_ago=st.integers(1, 3))
    def enter_a_file_that_came_by_post(self, random, days_ago):
        if notices := right_file(random, self.model)[0]:
            received = clock.now().date() - timedelta(days_ago)
            self.follow(notices, self.bureau.submit(self.compose(notices)[1], received=received), days_ago)

    @rule(random=randoms)
    def hold(self, random):
        if notices := right_file(random, self.model)[0]:
            (receipt,) = self.bureau.operator.submit(f"held-{len(self.sent)}", self.compose(notices)[1])
            with self.bureau.database.writing() as connection:
                queue.change(connection, queue.get(connection, receipt).id, state=queue.HELD)
            self.held.append((notices, receipt))

    @precondition(lambda self: self.held)
    @rule(random=randoms)
    def release(self, random):
        notices, receipt = self.held.pop(random.randrange(len(self.held)))
        self.bureau.operator.release(receipt)
        self.follow(notices, *self.bureau.reports(receipt))

    @precondition(lambda self: any(one.pending for one in self.model.live))
    @rule(random=randoms, record=st.booleans())
    def decide(self, random, record):
        pairs = zip(self.model.live, self.bureau.register(), strict=True)
        station, real = random.choice([pair for pair in pairs if pair[0].pending])
        self.bureau.decide(real["assgn_id"], "Examined", record=record)
        station.earlier.append(station.state())
        station.settle("recorded" if record else "returned")
        if record:
            station.recorded, station.recorded_by_operator = station.pending, True
        else:
            station.changes = []
            self.applied |= {notice: (one, 0) for notice, (one, _) in self.applied.items() if one is station}
        station.pending = None

    @rule(random=randoms)
    def undo(self, random):
        station = random.choice(self.model.stations)
        selection = Selection(numbers=(station.number,))
        try:
            self.model.undo(station)
        except Refused:
            with pytest.raises(IntakeError):
                self.bureau.operator.undo(selection, "A mistake")
        else:
            self.bureau.operator.undo(selection, "A mistake")
            station.changes.append("undo")

    @rule(random=randoms)
    def send_a_file_and_undo_its_receipt(self, random):
        if not (notices := right_file(random, self.model)[0]):
            return
        before, steps = self.bureau.register(), {one: len(one.earlier) for one in self.model.stations}
        report = self.bureau.submit(self.compose(notices)[1])
        self.follow(notices, report)
        if touched := [one for one in self.model.stations if len(one.earlier) > steps.get(one, 0)]:
            self.bureau.operator.undo(Selection(receipt=report["receipt"]), "A mistake")
        for station in touched:
            while len(station.earlier) > steps.get(station, 0):
                station.step_back()
            station.changes.append("undo")
        for station in self.model.stations if touched else ():
            station.turns = [one for one in station.turns if one[0] != (0, report["receipt"])]
        assert self.bureau.register() == before

    def fork(self, stack):
        """Returns a copy of the installation, which the story does not see."""
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "data").mkdir()
        paths = (one / "data/intake.db" for one in (self.bureau.folder, folder))
        source, copied = (stack.enter_context(closing(sqlite3.connect(path))) for path in paths)
        source.backup(copied)
        return stack.enter_context(closing(Bureau(folder, None)))

    def make_a_step_and_undo_it(self, bureau, random):
        """Says whether there was a step to undo."""
        pending = [one["assgn_id"] for one in bureau.register() if one["pending"]]
        kind = random.choice(["file", "file", "import", *["decision"] * 2 * bool(pending)])
        if kind == "decision":
            chosen = dict.fromkeys(random.sample(pending, random.randint(1, len(pending))))
            decided = bureau.operator.decide_all(chosen, "Examined", record=random.random() < 0.5)
            selection = Selection(decision=decided.number)
        elif kind == "import":
            version = Version(frequency=random.choice(FREQUENCIES["T01"]), power=30)
            added = Notice("ADD", "T01", "ST61", target=None, serial=random.choice(SERIALS), version=version)
            if not (loaded := bureau.load(added.text())).added:
                return False
            selection = Selection(import_number=loaded.number)
        else:
            texts = [notice.text() for notice in right_file(random, self.model)[0]]
            report = bureau.send(*texts, *[sound(polar="X", freq_assgn="104")] * random.randint(0, 1))
            if not any(step["receipt"] == report["receipt"] for step in steps_of(bureau, report)):
                return False
            selection = Selection(receipt=report["receipt"])
        bureau.operator.undo(selection, "A mistake")
        return True

    @rule(random=randoms, way=st.sampled_from(["new", "by post", "held", "old"]))
    def step_and_its_undo_leave_no_trace_but_a_stated_refusal(self, random, way):
        notices = random.choice(self.sent)[0] if way == "old" and self.sent else None
        if not (texts := [notice.text() for notice in notices or right_file(random, self.model)[0]]):
            return
        received = clock.now().date() - timedelta(2) if way == "by post" else None
        with ExitStack() as stack:
            plain, undone = self.fork(stack), self.fork(stack)
            held = {one: one.hold(*texts, d_sent="2001-01-01") for one in (plain, undone) if way == "held"}
            if not self.make_a_step_and_undo_it(undone, random):
                return
            expected, report = (
                one.release(held[one])
                if held
                else one.submit(file(*texts, d_sent="2001-01-01"), "last.txt", received=received)
                for one in (plain, undone)
            )
            if statuses(report) == statuses(expected):
                assert picture(undone) == picture(plain)
            else:
                assert re.search("the Bureau (undid|changed)", said(report)), said(report)

    @rule()
    def publish(self):
        entries = self.bureau.operator.publish().entries
        # The reader gets the imported Plan with the first issue, without what is undone by then.
        standing = {one.number for one in self.model.stations if one.earlier}
        self.reader.recorded |= self.imported
        for number in self.imported.keys() - standing:
            del self.reader.recorded[number]
        self.reader.read(entries)
        self.published |= {one.waiting for one in self.model.stations}
        self.imported = {} if entries else self.imported
        for station in self.model.live:
            station.shown = station.proposal if station.pending else station.shown
        planned = {one["assgn_id"]: one for one in self.bureau.register() if one["plan"]}
        recorded = {number: shown(one["recorded"]) for number, one in planned.items() if one["recorded"]}
        proposed = {number: shown(one["pending"])[:2] for number, one in planned.items() if one["pending"]}
        assert (self.reader.recorded, self.reader.proposed) == (recorded, proposed)

    @invariant()
    def register_is_what_the_reports_have_said(self):
        assert self.model.picture() == picture(self.bureau)

    @invariant()
    def each_notice_has_its_stage(self):
        standing = {name: stage for one in self.model.stations for name, stage in one.stages.items()}
        expected = {name: standing.get(name, "undone") for name in self.steps}
        for name in (name for name, stage in standing.items() if stage == "waits"):
            expected[name] = "published" if name in self.published else "pending"
        submissions = self.bureau.queue()
        found = {
            (row.receipt, one.number): one.stage
            for row in submissions
            for one in self.bureau.progress(row.receipt)
        }
        assert found == expected
        with self.bureau.database.reading() as connection:
            marks = activity.taken_back(connection, [row.id for row in submissions])
        assert sum(marks.values(), Counter()) == Counter(
            one for one in found.values() if one in ("returned", "undone")
        )


TestLife = Life.TestCase
TestLife.settings = settings(
    max_examples=int(os.environ.get("STORIES", 12)),
    stateful_step_count=30,
    phases=[Phase.generate],  # a story is played from seeds, which do not shrink
    suppress_health_check=list(HealthCheck),
)
