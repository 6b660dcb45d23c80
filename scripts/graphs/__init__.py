"""The pretrained models in torch, as they are traced."""
