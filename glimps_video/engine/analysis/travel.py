"""A camera that travels sees parallax, which no homography removes. Notice that, and label its frames with flow."""

from dataclasses import replace

import cv2

from ...background.view import View
from ...foreground.flow import FlowEvidence
from ...foreground.label import Labels
from ...foreground.network import LEAST_LOGIT
from ...motion.aligned import Aligned
from ...pixels.picture import Picture
from ..views.pose import Pose, Travel

_FRAMES_TO_BEGIN = 3  # unexplained ones, less those that were explained
_FRAMES_TO_END = 30  # in a row, without parallax


def pose_after(pose: Pose, picture: Picture, shows_parallax: bool, is_lost: bool) -> Pose:
    """What the next frame goes on from."""
    frames_lost = (pose.frames_lost + 1) * is_lost
    if pose.travel:
        has_parallax = pose.travel.evidence.has_parallax and pose.headway.is_under_way
        calm = 0 if has_parallax else pose.travel.frames_without_parallax + 1
        is_over = calm >= _FRAMES_TO_END or pose.travel.evidence.is_cut
        travel = None if is_over else replace(pose.travel, frames_without_parallax=calm)
        return replace(pose, travel=travel, frames_lost=frames_lost, frames_unexplained=0)

    unexplained = max(pose.frames_unexplained - 1, 0)
    if pose.headway.is_under_way and shows_parallax:
        unexplained = pose.frames_unexplained + 1
    if (frames_lost, unexplained) == (pose.frames_lost, pose.frames_unexplained):
        return pose
    pose = replace(pose, frames_lost=frames_lost, frames_unexplained=unexplained)
    return travelling(pose, picture) if unexplained >= _FRAMES_TO_BEGIN else pose


def starts_in_travel(views: list[View]) -> bool:
    """Whether learning saw parallax on the first view, or on most views of its scene."""
    scene = views[0].placement.scene
    has_parallax = [bool(view.extent and view.extent.has_parallax) for view in views if view.placement.scene == scene]
    return has_parallax[0] or 2 * sum(has_parallax) >= len(has_parallax)


def travelling(pose: Pose, last: Picture | None) -> Pose:
    """From the next frame on."""
    return replace(pose, travel=Travel(FlowEvidence.at_start(last)))


def labels_in_travel(picture: Picture, aligned: Aligned, labels: Labels, pose: Pose) -> tuple[Labels, Pose]:
    """Parallax leaves a residual too, so only what also moves by itself is foreground."""
    assert pose.travel is not None
    evidence = pose.travel.evidence
    if not evidence.has_flow:
        return labels, pose
    view_wh = aligned.picture.size_wh
    score = aligned.moved_back(labels.score)
    logits = None if labels.logits is None else aligned.moved_back(labels.logits)
    evidence, logits = evidence.with_objects(picture, score, logits)
    labels = labels.overruled(aligned.to_view.warp(logits, view_wh, cv2.INTER_LINEAR, outside=LEAST_LOGIT))
    return labels, replace(pose, travel=replace(pose.travel, evidence=evidence))
