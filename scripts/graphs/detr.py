"""DETR's forward pass over its publisher's checkpoint. That of transformers needs timm and torchvision."""

import math

import torch
from torch import Tensor
from torch.nn import functional

_BACKBONE = "model.backbone.conv_encoder.model"
_BLOCKS = (3, 4, 6, 3)  # in each stage of ResNet-50
_LAYERS = 6
_HEADS = 8
_WIDTH = 256
_TEMPERATURE = 10_000


class Detr(torch.nn.Module):
    """From a normalised RGB picture to each query's class probabilities, and its centre and size as shares."""

    def __init__(self, checkpoint: dict[str, Tensor]) -> None:
        super().__init__()
        self.arrays = torch.nn.Module()
        for name, array in checkpoint.items():
            self.arrays.register_buffer(name.replace(".", "_"), array)

    def forward(self, picture: Tensor) -> tuple[Tensor, Tensor]:
        features = self._convolved(self._backbone(picture), "model.input_projection", has_bias=True)
        places = _sine_places(features)
        memory = features.flatten(2)[0].T
        for layer in range(_LAYERS):
            name = f"model.encoder.layers.{layer}"
            memory = self._attended(memory, memory + places, memory + places, memory, f"{name}.self_attn")
            memory = self._fed_forward(memory, name)

        queries = self._array("model.query_position_embeddings.weight")
        states = 0 * queries  # zeros_like would be stored in the graph
        for layer in range(_LAYERS):
            name = f"model.decoder.layers.{layer}"
            states = self._attended(states, states + queries, states + queries, states, f"{name}.self_attn")
            states = self._attended(states, states + queries, memory + places, memory, f"{name}.encoder_attn")
            states = self._fed_forward(states, name)
        states = self._normalised(states, "model.decoder.layernorm")

        boxes = self._linear(states, "bbox_predictor.layers.0").relu()
        boxes = self._linear(boxes, "bbox_predictor.layers.1").relu()
        boxes = self._linear(boxes, "bbox_predictor.layers.2").sigmoid()
        return self._linear(states, "class_labels_classifier").softmax(1), boxes

    def _backbone(self, picture: Tensor) -> Tensor:
        planes = self._unit(picture, f"{_BACKBONE}.conv1", f"{_BACKBONE}.bn1", stride=2).relu()
        planes = functional.max_pool2d(planes, 3, stride=2, padding=1)
        for stage, blocks in enumerate(_BLOCKS, 1):
            for block in range(blocks):
                name = f"{_BACKBONE}.layer{stage}.{block}"
                stride = 2 if stage > 1 and block == 0 else 1
                change = self._unit(planes, f"{name}.conv1", f"{name}.bn1").relu()
                change = self._unit(change, f"{name}.conv2", f"{name}.bn2", stride).relu()
                change = self._unit(change, f"{name}.conv3", f"{name}.bn3")
                if block == 0:
                    planes = self._unit(planes, f"{name}.downsample.0", f"{name}.downsample.1", stride)
                planes = (planes + change).relu()
        return planes

    def _unit(self, planes: Tensor, convolution: str, norm: str, stride: int = 1) -> Tensor:
        moments = (self._array(f"{norm}.{part}") for part in ("running_mean", "running_var", "weight", "bias"))
        return functional.batch_norm(self._convolved(planes, convolution, stride), *moments)

    def _convolved(self, planes: Tensor, name: str, stride: int = 1, has_bias: bool = False) -> Tensor:
        weight = self._array(f"{name}.weight")
        bias = self._array(f"{name}.bias") if has_bias else None
        return functional.conv2d(planes, weight, bias, stride, padding=int(weight.shape[-1]) // 2)

    def _attended(self, states: Tensor, queries: Tensor, keys: Tensor, values: Tensor, name: str) -> Tensor:
        heads = (
            self._linear(rows, f"{name}.{kind}_proj").reshape(1, -1, _HEADS, _WIDTH // _HEADS).transpose(1, 2)
            for rows, kind in zip((queries, keys, values), "qkv", strict=True)
        )
        mixed = functional.scaled_dot_product_attention(*heads).transpose(1, 2).reshape(-1, _WIDTH)
        return self._normalised(states + self._linear(mixed, f"{name}.out_proj"), f"{name}_layer_norm")

    def _fed_forward(self, states: Tensor, name: str) -> Tensor:
        change = self._linear(self._linear(states, f"{name}.fc1").relu(), f"{name}.fc2")
        return self._normalised(states + change, f"{name}.final_layer_norm")

    def _linear(self, rows: Tensor, name: str) -> Tensor:
        return functional.linear(rows, self._array(f"{name}.weight"), self._array(f"{name}.bias"))

    def _normalised(self, rows: Tensor, name: str) -> Tensor:
        return functional.layer_norm(rows, (_WIDTH,), self._array(f"{name}.weight"), self._array(f"{name}.bias"))

    def _array(self, name: str) -> Tensor:
        return self.arrays.get_buffer(name.replace(".", "_"))


def _sine_places(features: Tensor) -> Tensor:
    """A row for each cell: waves of its place down the picture, and then across."""
    ones = torch.ones_like(features[0, 0])
    down = ones.cumsum(0)
    across = ones.cumsum(1)
    periods = _TEMPERATURE ** (torch.arange(_WIDTH // 4) / (_WIDTH // 4))
    waves = []
    for share in (down / down.max(), across / across.max()):
        angles = 2 * math.pi * share.reshape(-1, 1) / periods
        waves.append(torch.stack([angles.sin(), angles.cos()], 2).flatten(1))
    return torch.cat(waves, 1)
