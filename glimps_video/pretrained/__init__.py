"""The pretrained detector and outline model. Only their graphs ship."""
