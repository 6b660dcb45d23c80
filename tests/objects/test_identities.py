"""One identifier serves events and exports, and others may follow and name objects in its place."""

from dataclasses import replace

import numpy as np
import pytest
from clips import SCENE, box_mask

from glimps_video.engine.results.segmentation import GivenSegmentation
from glimps_video.objects.detections import Detections
from glimps_video.objects.events import EventDetector
from glimps_video.objects.identities import Identifier, Identity
from glimps_video.objects.segmented_frame import SegmentedFrame
from glimps_video.pixels.masks import mask_of
from glimps_video.pixels.picture import Picture
from glimps_video.pixels.regions import Regions
from glimps_video.pixels.run_length import REGION, ROW, START
from glimps_video.settings import EventRules

BACKGROUND = Picture.from_array(SCENE.astype(np.uint8))
STEP = 0.1  # seconds


def frame_of(index, *objects):
    """Each mask is one object, whether or not they touch."""
    shown = SCENE.astype(np.uint8)
    all_runs = [Regions.of(mask_of(mask)).runs for mask in objects]
    for number, mask in enumerate(objects):
        shown[mask] = 250 - 240 * (number % 2)
        all_runs[number][:, REGION] = number
    runs = np.concatenate(all_runs)
    runs = runs[np.lexsort((runs[:, START], runs[:, ROW]))]
    segmentation = GivenSegmentation(mask_of(np.any(objects, axis=0)), BACKGROUND)
    segmentation.regions = Regions(SCENE.shape[:2], runs, np.sum(objects, axis=(1, 2), dtype=float))
    picture = Picture.from_array(shown)
    seen = Detections.of(segmentation.regions, picture, segmentation)
    return SegmentedFrame(index, index * STEP, STEP, picture, segmentation, seen)


def events_among(frames, *class_names, **rules):
    identities = tuple(Identity(key, class_name=name, is_confirmed=True) for key, name in enumerate(class_names))
    detector = EventDetector(EventRules(**rules), STEP)
    events = []
    detector.listeners.append(events.append)
    for frame in frames:
        detector.add(replace(frame, identities=identities))
    detector.finish()
    return events


def swaying(t):
    return box_mask(60 + 4 * abs(t % 4 - 2), 50, 3, 14)


def test_frames_that_are_passed_over_count_for_their_time():
    identifier = Identifier(takes_every_frame=False)
    frames = [replace(frame_of(t, box_mask(10 + t, 40)), updates_model=t % 3 == 0) for t in range(7)]
    identities = [frame.identified_by(identifier).identities for frame in frames]
    assert [len(each) for each in identities] == [1, 0, 0, 1, 0, 0, 1]
    assert identities[0] == identities[6] and identities[6][0].seconds == pytest.approx(6 * STEP)


def test_what_is_handed_over_is_forgotten_and_no_key_is_used_twice():
    identifier = Identifier()
    frames = [frame_of(t, box_mask(10 + t, 40)) for t in range(6)]
    (handed,) = {frame.identified_by(identifier).identities[0] for frame in frames[:5]}
    identifier.hand_over(handed)
    fresh = identifier.new_identity()
    (next_one,) = frames[5].identified_by(identifier).identities
    assert [handed.key, fresh.key, next_one.key] == [1, 2, 3]


def confirmed_among(*objects, **measures):
    """Whether each has been confirmed after a second. `measures` replace those of the detections."""
    identifier = Identifier()
    for t in range(10):
        frame = frame_of(t, *objects)
        seen = replace(frame.detections, **{name: np.array(values) for name, values in measures.items()})
        identities = identifier.identify(frame.segmentation, seen, STEP)
    return [identity.is_confirmed for identity in identities]


@pytest.mark.parametrize(
    ("confidence", "contrast", "is_confirmed"), [(1, 100, False), (3, 10, False), (3, 40, True), (6, 10, True)]
)
def test_something_weak_beside_a_larger_object_is_no_track_and_alone_it_is(confidence, contrast, is_confirmed):
    body, tip = box_mask(20, 40, 30), box_mask(70, 50, 8)
    assert confirmed_among(body, tip, confidences=[3, confidence], contrasts=[100, contrast]) == [True, is_confirmed]
    assert confirmed_among(tip, confidences=[confidence], contrasts=[contrast]) == [True]


def test_nor_is_a_sliver_at_the_edge_or_a_speck_beside_something_huge():
    assert confirmed_among(box_mask(50, 0, 3, 1), box_mask(50, 50, 3, 1), box_mask(0, 70, 6)) == [False, True, True]
    assert confirmed_among(box_mask(10, 10, 80), box_mask(120, 50, 2), contrasts=[50, 50]) == [True, False]


def test_an_object_keeps_its_identity_through_seconds_of_being_joined_to_another():
    identifier = Identifier()
    seen = []
    for t in range(100):
        gap = max(30 - t, 0, t - 89)
        left, right = box_mask(40 - gap, 40), box_mask(56 + gap, 40)
        seen.append(frame_of(t, *([left, right] if gap else [left | right])).identified_by(identifier).identities)
    assert len(seen[40]) == 1 and set(seen[0]) == set(seen[-1])


def test_a_visitor_who_runs_round_and_round_a_pen_stays_one():
    places = 70 + 40j + 35 * np.exp(1j * np.arange(700) / 15)
    frames = (frame_of(t, box_mask(place.real, place.imag, 14)) for t, place in enumerate(places))
    (event,) = events_among(frames, "foreground")
    assert (event.start, event.end) == pytest.approx((0, 70))


def test_what_has_a_name_is_a_visitor_however_it_moves():
    frames = [frame_of(t, swaying(t)) for t in range(60)]
    assert events_among(frames, "foreground") == []
    (event,) = events_among(frames, "cat", sensitivity="low", min_area=20)
    assert (event.class_names, event.tracks) == (("cat",), 1) and event.score >= 0.9
    assert events_among(frames, "cat", min_area=50) == []


def test_but_not_if_it_never_moves():
    assert events_among([frame_of(t, box_mask(60, 50)) for t in range(30)], "person") == []


@pytest.mark.parametrize(("class_name", "is_announced"), [("cat", True), ("foreground", False)])
def test_a_live_camera_does_not_wait_for_what_has_a_name(class_name, is_announced):
    identities = (Identity(1, class_name=class_name),)
    detector = EventDetector(EventRules(min_area=20, sensitivity="low"), STEP)
    detector.judge.prompt_after = 0
    for t in range(10):
        detector.add(replace(frame_of(t, swaying(t)), identities=identities))
    assert (detector.ongoing is not None) == is_announced


def test_objects_that_touch_stay_apart_beside_something_parked():
    def parked_and_two(t):
        x = 20 + 2 * max(t - 30, 0)
        in_two_parts = box_mask(x + 16, 60, 10, 6) | box_mask(x + 16, 70, 10, 6)
        return frame_of(t, box_mask(0, 100, 160, 12), box_mask(x, 60), in_two_parts)

    (event,) = events_among(map(parked_and_two, range(60)), "car", "person", "dog", still=1)
    assert (event.class_names, event.tracks) == (("person", "dog"), 2)
    boxes_wh = [(right - left, bottom - top) for left, top, right, bottom in event.trace.places[-1].boxes_xyxy]
    assert boxes_wh == [(16, 16), (10, 16)]
