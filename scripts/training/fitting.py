"""Train the network on a stream of examples."""

import torch
from torch.nn import functional

from glimps_video.foreground.network import OUTPUTS

from .unet import UNet, imported

# A crop's side and the crops in a step, by turns. Windows come in all sizes, and the network can tell their edges.
_BATCHES = ((96, 16), (64, 32), (144, 8), (32, 48), (96, 16), (192, 5), (48, 32), (144, 8))
_SMOOTHING = 10  # pixels, added above and below in a crop's F-measure
_DECAY = 0.04  # of Muon's weights
_WARM_UP_STEPS = 100
_STEPS_A_LEG = 2000  # after which the state is saved

_PLANES = (4, 1, 1, 4)  # of objects, ghosts, effects and coverage
# Of each output's loss, beside that of objects.
_GHOST_WEIGHT = 0.3
_EFFECT_WEIGHT = 0.25
_COVERAGE_WEIGHT = 0.25
_TEACHER_WEIGHT = 12.0  # of the mean over all outputs


def _mask_loss(logits, targets, known):
    """Cross-entropy, and each crop's own F-measure, without which small objects would count for nothing."""
    entropy = functional.binary_cross_entropy_with_logits(logits, targets, known)
    found = logits.sigmoid() * known
    true = targets * known
    overlap = (2 * (found * targets).sum((1, 2, 3)) + _SMOOTHING) / ((found + true).sum((1, 2, 3)) + _SMOOTHING)
    return entropy + 0.5 * (1 - overlap.mean())


def _loss(logits, targets, known):
    # Slicing would fill a whole gradient with zeros for each part.
    parts = (each.split(_PLANES, dim=1) for each in (logits, targets, known))
    objects, ghosts, effects, coverage = zip(*parts, strict=True)
    return (
        _mask_loss(*objects)
        + _GHOST_WEIGHT * _mask_loss(*ghosts)
        + _EFFECT_WEIGHT * _mask_loss(*effects)
        + _COVERAGE_WEIGHT * functional.binary_cross_entropy_with_logits(*coverage)
    )


def _departure(logits, teachers_logits, is_new):
    """From the teacher's answers, on the examples that it knows."""
    weights = (~is_new).float()[:, None, None, None]
    return functional.binary_cross_entropy_with_logits(logits, teachers_logits.sigmoid(), weights)


class _Muon(torch.optim.Optimizer):
    """Momentum whose step is made orthogonal (Jordan and others, 2024). torch's own takes no convolutions."""

    def __init__(self, weights):
        super().__init__(weights, {"lr": 0.0})

    @torch.no_grad()
    def step(self):
        (group,) = self.param_groups
        for weight in group["params"]:
            gradient = weight.grad.reshape(len(weight), -1)
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(gradient)).lerp_(gradient, 0.05)
            step = gradient.lerp(momentum, 0.95)
            step /= step.norm() + 1e-7
            for _ in range(5):  # Newton-Schulz
                gram = step @ step.T
                step = torch.addmm(step, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), step, beta=3.4445)
            weight.mul_(1 - _DECAY * group["lr"]).sub_(step.view(weight.shape), alpha=group["lr"])


class _Training:
    """A network and its optimisers, and perhaps a teacher."""

    def __init__(self, network, teacher):
        self._teacher = teacher and teacher.to(memory_format=torch.channels_last).requires_grad_(False)
        self.network = network.to(memory_format=torch.channels_last)
        weights = list(self.network.parameters())
        hidden = [each for each in weights if each.ndim == 4 and min(each.shape[:2]) > OUTPUTS]
        others = [each for each in weights if all(each is not weight for weight in hidden)]
        self._optimisers = _Muon(hidden), torch.optim.AdamW(others, weight_decay=0.01, fused=True)
        self.steps_done = 0

    def step(self, batch, rate):
        features, targets, known, is_new = map(torch.from_numpy, batch)
        features = features.to(memory_format=torch.channels_last)
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):
            logits = self.network(features).float()
            teachers_logits = self._teacher(features).float() if self._teacher else None
        loss = _loss(logits.contiguous(), targets.float(), known.float())
        if teachers_logits is not None:
            loss += _TEACHER_WEIGHT * _departure(logits, teachers_logits, is_new)
        self.network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
        self.steps_done += 1

    def save(self, path):
        optimisers = [each.state_dict() for each in self._optimisers]
        draft = path.with_suffix(".partial")
        torch.save({"network": self.network.state_dict(), "optimisers": optimisers, "steps": self.steps_done}, draft)
        draft.replace(path)

    def resume(self, path):
        saved = torch.load(path)
        self.network.load_state_dict(saved["network"])
        for optimiser, state in zip(self._optimisers, saved["optimisers"], strict=True):
            optimiser.load_state_dict(state)
        self.steps_done = saved["steps"]


def _rate_at(step, steps, highest):
    """It rises, holds for a fifth of the round, and falls to nothing."""
    return highest * min((step + 1) / _WARM_UP_STEPS, 1, 1.25 * (1 - step / steps))


def _network_in(path):
    """Of a checkpoint or of exported weights, or a new one for None."""
    if path and path.suffix == ".onnx":
        return imported(path)
    network = UNet()
    if path:
        network.load_state_dict(torch.load(path)["network"])
    return network


def fit(examples, steps, rate, seed, checkpoint, start=None):
    """Returns the network. It goes on from `checkpoint` if that is there, and else from the weights in `start`.

    Each leg draws its examples from a seed of its own, so a run that was cut off ends with the very same weights.
    """
    torch.manual_seed(seed[0])
    torch.set_num_threads(1)
    training = _Training(_network_in(start), _network_in(start) if examples.new_cases else None)
    if checkpoint.exists():
        training.resume(checkpoint)

    for first in range(training.steps_done, steps, _STEPS_A_LEG):
        examples.restart([*seed, first])
        for step in range(first, min(first + _STEPS_A_LEG, steps)):
            training.step(examples.batch(*_BATCHES[step % len(_BATCHES)]), _rate_at(step, steps, rate))
        training.save(checkpoint)
    return training.network.eval()
