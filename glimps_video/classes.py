"""The names of things."""

UNNAMED = "foreground"
"""The class of what moves and has no name."""

_COCO = (
    "person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,,stop sign,parking meter,"
    "bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,,backpack,umbrella,,,handbag,tie,suitcase,frisbee,"
    "skis,snowboard,sports ball,kite,baseball bat,baseball glove,skateboard,surfboard,tennis racket,bottle,,"
    "wine glass,cup,fork,knife,spoon,bowl,banana,apple,sandwich,orange,broccoli,carrot,hot dog,pizza,donut,cake,chair,"
    "couch,potted plant,bed,,dining table,,,toilet,,tv,laptop,mouse,remote,keyboard,cell phone,microwave,oven,toaster,"
    "sink,refrigerator,,book,clock,vase,scissors,teddy bear,hair drier,toothbrush"
)
COCO_IDS = {name: number for number, name in enumerate(_COCO.split(","), 1) if name}
"""COCO's 80 classes in its own order, each with its own category number. Those have gaps."""

ANIMALS = frozenset({"bird", "cat", "dog", "horse", "sheep", "cow", "elephant", "bear", "zebra", "giraffe"})
VEHICLES = frozenset({"bicycle", "car", "motorcycle", "airplane", "bus", "train", "truck", "boat"})
GROUPS = {"animal": ANIMALS, "vehicle": VEHICLES}


def is_among(name: str, wanted: tuple[str, ...]) -> bool:
    """`wanted` may hold groups."""
    return any(name == each or name in GROUPS.get(each, ()) for each in wanted)


def kind_of(name: str) -> str:
    """Its group, or else itself. A detector often takes one class of a kind for another."""
    return next((group for group, members in GROUPS.items() if name in members), name)


def is_alive(name: str) -> bool:
    """Such a thing is foreground even if it never moves."""
    return kind_of(name) in ("person", "animal")


def is_vehicle(name: str) -> bool:
    return kind_of(name) == "vehicle"


def precedence(name: str) -> tuple[bool, bool, bool]:
    """A key that sorts first what a watcher most wants to know of: people, animals, other things, and the unnamed."""
    return name != "person", not is_alive(name), name == UNNAMED
