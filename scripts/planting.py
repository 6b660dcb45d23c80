"""Cut-out movers to plant in footage that has nobody in it."""

from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np
from synthetic import read_video

TONES = ("dark", "bright", "its own")
_POSES = 12
_CONTRAST = 60  # levels


def stretch_of(text):
    """CLIP, or CLIP@START-END in seconds, as a path, a start and an end or None."""
    clip, _, span = text.rpartition("@") if "@" in Path(text).name else (text, "", "")
    start, _, end = span.partition("-")
    return Path(clip), float(start or 0), float(end) if end else None


def empty_footage(stretch, width, rate, seconds, skip=0.0):
    """Frames of that width at that rate. A stretch that is too short is played to and fro."""
    clip, start, end = stretch_of(stretch)
    times = []
    frames = []
    with av.open(f"file:{clip}") as container:
        stream = container.streams.video[0]
        last = end or (container.duration or 0) / av.time_base
        start += skip % max(last - start - seconds, 1e-3)
        container.seek(int(start / stream.time_base), stream=stream)
        for frame in container.decode(stream):
            if frame.time > min(start + seconds, end or np.inf):
                break
            if frame.time >= start + len(frames) / rate - 1e-3:
                height = 2 * round(frame.height * width / frame.width / 2)
                frames.append(frame.to_ndarray(width=width, height=height, format="bgr24", interpolation="AREA"))
                times.append(frame.time - start)
    turn = max(times[-1], 1e-3)
    wanted = turn - np.abs(np.arange(round(seconds * rate)) / rate % (2 * turn) - turn)
    return [frames[place] for place in np.searchsorted(times, wanted - 1e-3).clip(0, len(frames) - 1)]


def cut_outs(scene, most=3):
    """Runs of BGRA poses of one whole object, from a labelled scene."""
    runs = []
    poses = []
    for frame, truth in zip(read_video(scene / "input.mp4"), read_video(scene / "truth.mkv", "gray"), strict=True):
        count, labels, boxes, _ = cv2.connectedComponentsWithStats((truth == 255).view(np.uint8))
        largest = 1 + boxes[1:, 4].argmax() if count > 1 else 0
        x, y, width, height, area = boxes[largest]
        is_whole = min(x, y) > 0 and x + width < truth.shape[1] and y + height < len(truth)
        is_fit = is_whole and height >= 20 and 0.25 < width / height < 3 and area > 0.35 * width * height
        if not is_fit or (poses and not 0.8 < width / height * len(poses[-1]) / poses[-1].shape[1] < 1.25):
            poses = []
            continue
        box = np.s_[y : y + height, x : x + width]
        poses.append(np.dstack([frame[box], np.uint8(255) * (labels[box] == largest)]))
        if len(poses) == _POSES:
            runs = [*runs, poses]
            poses = []
    return runs[:: len(runs) // most + 1]


@dataclass(frozen=True)
class Mover:
    poses: list
    tone: str
    height: int
    start: float
    seconds: float
    """For which it is in view."""
    from_xy: np.ndarray
    to_xy: np.ndarray

    @classmethod
    def at_random(cls, generator, poses, tone, height, start, seconds, size_wh):
        """It goes any way, at a walk or right across the frame, and may come out of cover or in at an edge."""
        diagonal = np.hypot(*size_wh)
        margin = np.minimum(height / 2, np.divide(size_wh, 3))
        speed = height * 0.6 * max(diagonal / height / seconds / 0.6, 1) ** generator.random()
        while True:
            angle = generator.uniform(0, 2 * np.pi)
            from_xy = generator.uniform(margin, size_wh - margin)
            if generator.random() < 0.5:
                from_xy[0] = size_wh[0] * (np.cos(angle) < 0)
            to_xy = from_xy + speed * seconds * np.array([np.cos(angle), np.sin(angle)])
            if 0 <= to_xy[0] <= size_wh[0] and margin[1] <= to_xy[1] <= size_wh[1] - margin[1]:
                ends = (from_xy, to_xy) if generator.random() < 0.5 else (to_xy, from_xy)
                return cls(poses, tone, height, start, seconds, *ends)
            speed *= 0.98

    def draw(self, frame, time, truth=None):
        if not 0 <= (part := (time - self.start) / self.seconds) < 1:
            return
        turn = len(self.poses) - 1
        pose = self.poses[abs(round(25 * (time - self.start)) % max(2 * turn, 1) - turn)]
        size_wh = max(round(self.height * pose.shape[1] / len(pose)), 2), self.height
        pose = cv2.resize(pose, size_wh, interpolation=cv2.INTER_AREA).astype(np.float32)
        corner = np.rint(self.from_xy + part * (self.to_xy - self.from_xy) - np.divide(size_wh, 2)).astype(int)
        left, top = np.maximum(corner, 0)
        right, bottom = np.minimum(corner + size_wh, frame.shape[1::-1])
        if right <= left or bottom <= top:
            return
        box = np.s_[top:bottom, left:right]
        pose = pose[top - corner[1] :, left - corner[0] :]
        pose = pose[: bottom - top, : right - left]
        colours = pose[..., :3]
        cover = pose[..., 3:] / 255
        if self.tone != "its own":
            level = frame[box].mean() + _CONTRAST * (1 if self.tone == "bright" else -1)
            colours = 0.4 * (colours - colours[cover[..., 0] >= cover.max() / 2].mean()) + level
        frame[box] = np.clip(frame[box] + cover * (colours - frame[box]), 0, 255)
        if truth is not None:
            truth[box] |= np.uint8(255) * (cover[..., 0] > 0.5)


def planted(frames, rate, movers, truths=None):
    for number, frame in enumerate(frames):
        frame, truth = frame.copy(), np.zeros(frame.shape[:2], np.uint8)
        for mover in movers:
            mover.draw(frame, number / rate, truth)
        if truths is not None:
            truths.append(truth)
        yield frame
