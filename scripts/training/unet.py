"""The network, in torch. Its widths are multiples of 16, which is what onnxruntime's kernels work in."""

import io
import warnings

import numpy as np
import onnx
import torch
from torch import nn
from torch.nn import functional

from glimps_video.foreground.features import FEATURES
from glimps_video.foreground.network import OUTPUTS, with_checksum


def _layer(inputs, outputs, side=3, stride=1, groups=1):
    convolution = nn.Conv2d(inputs, outputs, side, stride, side // 2, groups=groups, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs))


def _doubled(planes):
    return functional.interpolate(planes, scale_factor=2.0)


class UNet(nn.Module):
    """Little is spent at half and quarter size, where a weight costs most."""

    def __init__(self):
        super().__init__()
        self.mix = _layer(FEATURES, 16, 1)
        self.to_quarter = _layer(16, 16, stride=2)
        self.to_eighth = _layer(16, 32, stride=2)
        self.to_sixteenth = _layer(32, 48, stride=2)
        self.near_context = _layer(48, 48)
        self.near_residual = _layer(48, 48)
        self.far_context = _layer(48, 48)
        self.far_residual = _layer(48, 48)
        self.from_sixteenth = _layer(48, 32, 1)
        self.at_eighth = _layer(32, 32)
        self.from_eighth = _layer(32, 16, 1)
        self.at_quarter = _layer(16, 16)
        self.detail = _layer(FEATURES, 16, 1)
        self.at_half = _layer(16, 16, groups=16)
        self.logits = nn.Sequential(nn.Conv2d(16, OUTPUTS, 1))
        nn.init.constant_(self.logits[0].bias, -2.0)  # most pixels are background

    def forward(self, features):
        quarter = self.to_quarter(self.mix(features).relu()).relu()
        eighth = self.to_eighth(quarter).relu()
        sixteenth = self.to_sixteenth(eighth).relu()
        sixteenth = (sixteenth + self.near_residual(self.near_context(sixteenth).relu())).relu()
        sixteenth = (sixteenth + self.far_residual(self.far_context(sixteenth).relu())).relu()
        eighth = self.at_eighth((eighth + _doubled(self.from_sixteenth(sixteenth))).relu()).relu()
        quarter = self.at_quarter((quarter + _doubled(self.from_eighth(eighth))).relu()).relu()
        return self.logits(self.at_half((self.detail(features) + _doubled(quarter)).relu()).relu())


def imported(path):
    """The network that `export` wrote. Its normalisation is folded into the convolutions, and stays as it is."""
    graph = onnx.load(path).graph
    values = {each.name: torch.tensor(onnx.numpy_helper.to_array(each)) for each in graph.initializer}
    network = UNet().eval()
    for node in graph.node:
        if node.op_type == "Conv":
            layer = network.get_submodule(node.name.split("/")[1])
            _, weights, biases = node.input
            layer[0].weight.data = values[weights]
            layer[-1].bias.data = values[biases]
    return network


def _name_sizes_of_sums(model):
    """Told that both parts of a sum have one size, onnxruntime folds it into a convolution."""
    for node in model.graph.node:
        if node.op_type == "Add":
            shape = 1, f"{node.name}/channels", f"{node.name}/height", f"{node.name}/width"
            for part in node.input:
                model.graph.value_info.append(onnx.helper.make_tensor_value_info(part, onnx.TensorProto.FLOAT, shape))


def export(network, path):
    exported = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of the older exporter, which needs no further package
        torch.onnx.export(
            network.eval(),
            (torch.zeros(1, FEATURES, 32, 32),),
            exported,
            input_names=["features"],
            output_names=["logits"],
            dynamic_axes={name: {2: "height", 3: "width"} for name in ("features", "logits")},
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(exported.getvalue())
    _name_sizes_of_sums(model)
    draft = path.with_suffix(".partial")
    draft.write_bytes(with_checksum(model.SerializeToString()))
    draft.replace(path)


def save_answers(network, path):
    """Torch's own, to seeded features, which the tests hold onnxruntime to without needing torch."""
    features = np.random.default_rng(0).uniform(-0.25, 1, (FEATURES, 16, 24)).astype(np.float16)
    with torch.no_grad():
        logits = network.eval()(torch.tensor(features[None]).float())[0]
    np.savez(path, features=features, logits=logits.numpy())
