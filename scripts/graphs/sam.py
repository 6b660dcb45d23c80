"""SAM 2.1 from transformers, for one picture of any size whose sides are multiples of 32."""

from pathlib import Path

import torch
from safetensors.torch import load_file
from torch import Tensor
from transformers import Sam2Config, Sam2Model

_TRAINED_SIDE = 1024  # its prompts count in pixels of such a picture


class Sam(torch.nn.Module):
    """From a normalised RGB picture and boxes as shares of it, to each one's logits at a quarter of its size."""

    def __init__(self, checkpoint: Path) -> None:
        super().__init__()
        self.sam = Sam2Model(Sam2Config(attn_implementation="eager"))  # its defaults are those of the tiny model
        missing, _ = self.sam.load_state_dict(load_file(checkpoint), strict=False)  # the rest are for videos
        assert not missing, missing

    def forward(self, picture: Tensor, boxes: Tensor) -> Tensor:
        sam = self.sam
        fine, middle, coarse = sam.vision_encoder(picture).fpn_hidden_states
        corners, _ = sam.prompt_encoder(None, None, boxes[None] * _TRAINED_SIDE, None)
        ones = torch.ones_like(coarse[0, 0])
        across = ones.cumsum(1)
        down = ones.cumsum(0)
        centres = torch.stack([(across - 0.5) / across.max(), (down - 0.5) / down.max()], -1)
        logits, *_ = sam.mask_decoder(
            image_embeddings=coarse + sam.no_memory_embedding.reshape(1, -1, 1, 1),
            image_positional_embeddings=sam.shared_image_embedding(centres).permute(2, 0, 1)[None],
            sparse_prompt_embeddings=corners,
            dense_prompt_embeddings=sam.prompt_encoder.no_mask_embed.weight.reshape(1, -1, 1, 1),
            multimask_output=False,
            high_resolution_features=[sam.mask_decoder.conv_s0(fine), sam.mask_decoder.conv_s1(middle)],
        )
        return logits[0, :, 0]
