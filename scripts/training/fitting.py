"""Train the network on a stream of examples."""

import torch
from torch.nn import functional

from .unet import OUTPUTS, UNet

# A crop's side and the crops in a step, by turns. Windows come in all sizes, and the network can tell their edges.
_BATCHES = ((96, 16), (64, 32), (144, 8), (32, 48), (96, 16), (144, 8), (48, 32))
_SMOOTHING = 10  # pixels, added above and below in a crop's F-measure
_RATES, _DECAY = (0.008, 0.008), 0.04  # Muon's rate and AdamW's
_LONG_ROUND = 8000  # steps
_WEIGHTS = (1.0, 0.25)  # of objects, and of ghosts


def _loss(logits, targets, known):
    """Cross-entropy, and each crop's own F-measure, without which small objects would count for nothing."""
    entropy = functional.binary_cross_entropy_with_logits(logits, targets, known)
    found, true = logits.sigmoid() * known, targets * known
    overlap = (2 * (found * true).sum((1, 2, 3)) + _SMOOTHING) / ((found + true).sum((1, 2, 3)) + _SMOOTHING)
    return entropy + 0.5 * (1 - overlap.mean())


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


def fit(examples, steps, seed, start=None):
    """`start` is the state of an earlier network."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    network = UNet().to(memory_format=torch.channels_last)
    if start:
        network.load_state_dict(start)
    hidden = [each for each in network.parameters() if each.ndim == 4 and min(each.shape[:2]) > OUTPUTS]
    others = [each for each in network.parameters() if all(each is not weight for weight in hidden)]
    optimisers = _Muon(hidden), torch.optim.AdamW(others, weight_decay=0.01, fused=True)
    boldness = min(steps / _LONG_ROUND, 1) if start else 1  # a short round must not undo the last
    for step in range(steps):
        features, targets, known = map(torch.from_numpy, examples.batch(*_BATCHES[step % len(_BATCHES)]))
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):
            logits = network(features.to(memory_format=torch.channels_last))
        parts = (each.float().contiguous().split(4, dim=1) for each in (logits, targets, known))
        loss = sum(weight * _loss(*part) for weight, *part in zip(_WEIGHTS, *parts, strict=True))
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser, rate in zip(optimisers, _RATES, strict=True):
            optimiser.param_groups[0]["lr"] = boldness * rate * min((step + 1) / 100, 1, 1.25 * (1 - step / steps))
            optimiser.step()
    if boldness < 1:  # halfway back does better on unseen scenes than either end
        network.load_state_dict({name: (value + start[name]) / 2 for name, value in network.state_dict().items()})
    return network.eval()
