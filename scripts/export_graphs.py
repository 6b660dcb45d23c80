"""Export the graphs of the pretrained models to glimps_video/pretrained/. It needs the `training` extra.

A graph holds no weights. Each of its arrays points into its publisher's safetensors file, which a digest pins.
The export fails unless onnxruntime then agrees with torch, at another size than the one that was traced.
"""

import io
import json
import warnings

import numpy as np
import onnx
import torch
from graphs.detr import Detr
from graphs.sam import Sam
from safetensors.torch import load_file

from glimps_video.pretrained.session import graph_of, session_of
from glimps_video.pretrained.weights import DETECTOR, FILE_NAME, OUTLINER, Weights

_HEADER_LENGTH = 8  # bytes, which say how long the header of a safetensors file is
_MOST_OWN_BYTES = 2048  # of an array that the graph may keep, such as a shape
_TOLERANCE = 2e-3


def places_in(checkpoint: bytes) -> dict[bytes, int]:
    """Where each array begins, by its content, since the exporter renames them."""
    data_start = _HEADER_LENGTH + int.from_bytes(checkpoint[:_HEADER_LENGTH], "little")
    header = json.loads(checkpoint[_HEADER_LENGTH:data_start])
    spans = (entry["data_offsets"] for name, entry in header.items() if name != "__metadata__")
    return {checkpoint[data_start + start : data_start + end]: data_start + start for start, end in spans}


def without_weights(model: onnx.ModelProto, checkpoint: bytes) -> bytes:
    places = places_in(checkpoint)
    for array in model.graph.initializer:
        onnx.external_data_helper.set_external_data(array, FILE_NAME, places[array.raw_data], len(array.raw_data))
        array.ClearField("raw_data")
    for node in model.graph.node:
        node.ClearField("name")
        assert node.ByteSize() <= _MOST_OWN_BYTES, f"a {node.op_type} holds weights"
    return model.SerializeToString()


def export(module: torch.nn.Module, weights: Weights, inputs: dict[str, torch.Tensor], outputs: list[str]) -> None:
    axes = {"picture": {2: "height", 3: "width"}, "boxes": {0: "count"}}
    exported = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of the older exporter, which needs no further package
        torch.onnx.export(
            module.eval(),
            tuple(inputs.values()),
            exported,
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes={name: axes[name] for name in inputs},
            do_constant_folding=False,  # which would make arrays that the checkpoint has not
            opset_version=17,
            dynamo=False,
        )
    graph_of(weights).write_bytes(without_weights(onnx.load_from_string(exported.getvalue()), weights.read(None)))


def check(module: torch.nn.Module, weights: Weights, inputs: dict[str, torch.Tensor]) -> None:
    expected = module(*inputs.values())
    found = session_of(weights, None).run(None, {name: array.numpy() for name, array in inputs.items()})
    for ours, torchs in zip(found, expected if isinstance(expected, tuple) else [expected], strict=True):
        np.testing.assert_allclose(ours, torchs.numpy(), atol=_TOLERANCE)
    print(f"{graph_of(weights).name} agrees with torch.")


def main() -> None:
    torch.manual_seed(0)
    torch.set_grad_enabled(False)
    traced = {"picture": torch.randn(1, 3, 256, 384)}
    tried = {"picture": torch.randn(1, 3, 448, 160)}
    detr = Detr(load_file(DETECTOR.path(None)))
    export(detr, DETECTOR, traced, ["probabilities", "centres_and_sizes"])
    check(detr, DETECTOR, tried)

    boxes = torch.tensor([[0.1, 0.2, 0.5, 0.9], [0.4, 0.1, 0.8, 0.6], [0.0, 0.0, 0.3, 0.3]])
    sam = Sam(OUTLINER.path(None))
    export(sam, OUTLINER, traced | {"boxes": boxes[:2]}, ["logits"])
    check(sam, OUTLINER, tried | {"boxes": boxes})


if __name__ == "__main__":
    main()
