"""Find the shots of an edit, and which of them show one scene."""
