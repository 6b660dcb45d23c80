"""One camera, from its packets to its announcements and files."""

import threading
import time
import traceback
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from ..background.model import Model
from ..errors import GlimpsError, Notices, cause_of
from ..live.analysis import LiveAnalysis, Relearned, Started, Step
from ..live.feed import Feed
from ..live.messages import LONGEST_SILENCE, Connected, Disconnected, LivePacket
from ..objects.segmented_frame import SegmentedFrame
from ..runs.processes.process import release_freed_memory
from ..video.zones.masks import fitted_to, watched_pixels
from .events import LiveEvents
from .folder import CameraFolder
from .hook import Hook
from .media import Media
from .mqtt import Publisher
from .outages import LONGEST_GAP, Outages
from .plan import Announcement, CameraPlan, Console
from .recorder import Recorder
from .report import LiveReport
from .retention import Retention
from .tracks import LiveTracks

_MODEL_SECONDS = 600.0  # between savings
_WARNING_SECONDS = 3600.0  # until a warning may recur
_STATE_SECONDS = 2.0  # between savings
_QUIET_STATE_SECONDS = 30.0  # while nothing happens, to spare a memory card
_RECONNECTING_SECONDS = 3.0
_RESTART_SECONDS = 10.0  # after a fault of our own
_CLOSING_SECONDS = 1.0  # for each of the hook, the broker and the report


class CameraWatch:
    """Call `open_outputs`, and then `run` on a thread of its own."""

    def __init__(self, plan: CameraPlan, out: Path, retention: Retention, console: Console, stack: ExitStack) -> None:
        """Raises GlimpsError if it cannot begin. Its folder is locked until `stack` closes."""
        self.plan = plan
        self._console = console
        self._notices = Notices()
        recipe = plan.recipe
        given = Model.load(recipe.model) if recipe.model else None
        self.folder = folder = CameraFolder(out / plan.folder_name, stack, self._warn)
        self._model = folder.saved_model() or given
        media = Media(folder, retention)
        self._recorder = Recorder(media, recipe.video.has_sound) if "clips" in recipe.exports else None
        self._tracks = LiveTracks(folder, self._clock_of) if "tracks" in recipe.exports else None
        self.report = LiveReport(media) if "report" in recipe.exports else None
        illustrate = self.report.add if self.report else None
        self._events = LiveEvents(plan, media, self._recorder, illustrate, self._clock_of, self._announce)
        self._outages = Outages(plan.name, folder, self._announce)
        self._hook: Hook | None = None
        self._publisher: Publisher | None = None
        self._clock_offset = 0.0
        self._last_frame = (0.0, 0.0)  # its time, and that on the monotonic clock
        periods = _STATE_SECONDS, _QUIET_STATE_SECONDS, _MODEL_SECONDS, _WARNING_SECONDS
        self._last_due = dict.fromkeys(periods, time.monotonic())
        self._longest_silence = LONGEST_SILENCE
        self.has_seen = False
        self.failure = ""
        """Why it has never had a picture, or has given up."""

    @property
    def has_failed_from_the_start(self) -> bool:
        """Whether there is no need to wait for it."""
        return bool(self.failure) and not self.has_seen and not self.plan.keeps_trying

    def open_outputs(self, secrets: set[str]) -> None:
        self._publisher = Publisher(self.plan, self._warn) if self.plan.broker else None
        self._hook = Hook(self.plan, secrets, self._warn) if self.plan.hook else None

    def run(self, stop: threading.Event) -> None:
        """Until `stop`, the end of a file or pipe, or a failure that trying again would not mend."""
        while not stop.is_set():
            try:
                self._watch(stop)
                break
            except GlimpsError as error:
                self._fail(str(error).removeprefix(f"{self.plan.address.label}: "))
                break
            except Exception as error:
                where = "(--debug shows where)"
                if self._console.shows_tracebacks:
                    where = "".join(traceback.format_tb(error.__traceback__))
                self._fail(f"internal error, {type(error).__name__}: {cause_of(error)} {where}")
                if self.plan.address.url is None or not self.has_seen:
                    break
                self._outages.lose("internal error")
                self._model = None
                self.failure = ""
                stop.wait(_RESTART_SECONDS)
        self._close(stop.is_set())

    def _watch(self, stop: threading.Event) -> None:
        """Follow the feed until it ends, and save the model."""
        recipe = self.plan.recipe
        notices = self._notices
        zones = fitted_to(lambda size_wh: watched_pixels(recipe.roi, recipe.ignore, size_wh, self.plan.name, notices))
        skips_frames = self._tracks is None
        idles = recipe.events.may_idle
        with Feed(self.plan.address, self.plan.access) as feed:
            analysis = LiveAnalysis(
                feed, recipe.settings, zones, notices, self._model, skips_frames, idles, watches_beyond=not recipe.roi
            )
            self._model = None
            try:
                for step in analysis.steps(stop):
                    self._take(step)
                    self._keep_house(analysis, isinstance(step, Relearned))
            finally:
                self._pause()
        self.folder.save_model(analysis.model())

    def _take(self, step: Step) -> None:
        """Hand a step of the analysis to whatever needs it."""
        match step:
            case LivePacket():
                if step.sound is None:
                    self._clock_offset = step.clock - step.time
                if self._recorder:
                    self._recorder.add(step, self._events.undecided_from - self.plan.recipe.clip_margin)
            case SegmentedFrame():
                self._see(step)
            case Connected():
                self._console.begin_work()
                self._longest_silence = step.longest_silence
                if self.report:
                    self.report.pixel_aspect = float(step.pixel_aspect)
                if self._recorder:
                    self._recorder.connect(step)
            case Started():
                self._start(step)
            case Disconnected():
                self._pause()
                if step.is_failure:
                    self._lose(step.cause, step.is_final)

    def _start(self, started: Started) -> None:
        self._pause()
        self._events.start(started.interval, started.seconds_at_hand)
        self.folder.begin()
        self._console.tell(
            "note", "{}: watching {}, {}×{}".format(self.plan.name, self.plan.address.label, *started.size_wh)
        )

    def _see(self, frame: SegmentedFrame) -> None:
        """A frame ends an outage. One that comes after a long gap first starts one."""
        if self.has_seen and frame.time - self._last_frame[0] > LONGEST_GAP and not self._outages.is_down:
            self._pause()
            self._lose("no pictures came that could be analysed")
        self.has_seen = True
        self.failure = ""
        self._last_frame = (frame.time, time.monotonic())
        if outage := self._outages.see(self._clock_of(frame.time)):
            self._console.tell("note", f"{self.plan.name}: the picture is back after {outage.seconds:.0f} s")
        self._events.add(frame)
        if self._tracks:
            self._tracks.add(frame)

    def _keep_house(self, analysis: LiveAnalysis, is_relearned: bool) -> None:
        """After every step: pass on warnings, notice silence, and save what is due."""
        now = time.monotonic()
        due = {period for period, last in self._last_due.items() if now - last >= period}
        self._last_due |= dict.fromkeys(due, now)
        self._events.report_finished()
        for notice in self._notices.take_new():
            self._warn(notice.message)
        is_silent = time.monotonic() - self._last_frame[1] > self._longest_silence + _RECONNECTING_SECONDS
        if self.has_seen and is_silent and not self._outages.is_down:
            self._pause()
            self._lose("no pictures come that can be analysed")
        if self._publisher:
            is_online = self.has_seen and not self._outages.is_down
            self._publisher.set("availability", "online" if is_online else "offline")
            self._publisher.set("state", "ON" if self._events.is_active else "OFF")
            if self.plan.recipe.settings.recognition:
                self._publisher.set_classes(self._events.active_classes)
        if self._tracks and _STATE_SECONDS in due:
            self._tracks.flush()
        is_busy = self._events.has_unfinished or self.folder.is_behind
        if (_STATE_SECONDS if is_busy else _QUIET_STATE_SECONDS) in due:
            self._events.save()
        if is_relearned or _MODEL_SECONDS in due:
            model = analysis.model()
            self.folder.save_model(model)
            if model and self.report:
                self.report.show_scene(model.background)
        if is_relearned or _QUIET_STATE_SECONDS in due:
            release_freed_memory()
        if _WARNING_SECONDS in due:
            self._notices.count_afresh()

    def _pause(self) -> None:
        self._events.pause()
        if self._tracks:
            self._tracks.pause()

    def _lose(self, cause: str, is_final: bool = False) -> None:
        if is_final or not (self.has_seen or self.failure):
            self._fail(cause)
        if self._outages.lose(cause) and self.has_seen and not is_final:
            self._warn(f"{cause}; not watching until the picture is back")
            self._events.save()

    def _fail(self, cause: str) -> None:
        label = self.plan.address.label
        is_named = self.plan.name == self.plan.address.default_name
        if not is_named:
            label = f"{self.plan.name}: {label}"
        self._console.tell("error", f"{label}: {cause}")
        self.failure = cause

    def _close(self, is_hurried: bool) -> None:
        if self.has_seen:
            self._outages.close()
        self._events.save()
        if self._publisher:
            self._publisher.close(_CLOSING_SECONDS)
        if self._hook:
            self._hook.close(_CLOSING_SECONDS if is_hurried else 2 * self.plan.hook_seconds)
        if self.report:
            self.report.close(_CLOSING_SECONDS / 2 if is_hurried else None)

    def _clock_of(self, at: float) -> datetime:
        return datetime.fromtimestamp(at + self._clock_offset).astimezone()

    def _announce(self, message: Announcement, snapshot: bytes | None = None) -> None:
        if self.has_seen:
            self._console.announce(message)
            if self._publisher:
                self._publisher.announce(message, snapshot)
            if self._hook:
                self._hook.announce(message)

    def _warn(self, message: str) -> None:
        self._console.tell("warning", f"{self.plan.name}: {message}")
