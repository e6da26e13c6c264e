"""Ordinary models of some 15,000 individuals, drawn from a seed. Lengths are in kernel scales."""

import math
import random
from typing import Any, Callable

Yaml = dict[str, Any]
INDIVIDUALS = 15_000


class Draw(random.Random):
    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.dimension = self.choice([1, 2, 2, 2, 3])
        # From a few neighbours within a kernel's scale to about a hundred.
        self.density = self.between(2, 100) / 3**self.dimension * 2
        self.side = (INDIVIDUALS / self.density) ** (1 / self.dimension)
        self.diffuses = self.random() < 0.2

    def between(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def kernel(self) -> Yaml:
        scale = self.between(0.7, 1.4)
        shapes: list[Yaml] = [
            {"shape": "gaussian", "sigma": scale}, {"shape": "exponential", "lambda": 1.5 / scale},
            {"shape": "tophat", "radius": 2 * scale}, {"shape": "student", "scale": scale, "p": 2},
            {"shape": "polynomial", "radius": 2 * scale, "m": 2}]
        if not self.diffuses:
            shapes.append({"shape": "bessel", "lambda": 1 / scale})
        return self.choice(shapes)

    def movement(self) -> Yaml:
        if self.diffuses:
            return {"diffusion": self.between(0.01, 1)}
        jumps = self.random() < 0.2
        return {"jump": {"rate": self.between(0.1, 3), "kernel": self.kernel()}} if jumps else {}

    def crowd(self) -> Yaml:
        initial: Yaml = {"density": self.density}
        if self.random() < 0.35:
            initial["clusters"] = {"size": self.between(3, 60), "sigma": self.between(0.3, 3)}
        return initial

    def few(self) -> Yaml:
        initial: Yaml = {"count": round(self.between(3, 100))}
        if self.random() < 0.5:
            initial["within"] = {"center": [self.side / 2] * self.dimension, "radius": 2}
        return initial

    def acts(self, target: str, source: str, affects: str, at_density: float) -> Yaml:
        return {"target": target, "source": source, "affects": affects,
                "strength": at_density / self.density, "kernel": self.kernel()}

    def plant(self, birth: float, initial: Yaml) -> Yaml:
        return {"birth": birth, "death": birth * self.uniform(0.2, 0.6),
                "dispersal": self.kernel(), "initial": initial, **self.movement()}


def epidemic(draw: Draw) -> Yaml:
    stages = ["S", "E", "I", "R"] if draw.random() < 0.4 else ["S", "I", "R"]
    moves = draw.movement()
    species = {stage: dict(moves) for stage in stages}
    species["S"]["initial"], species["I"]["initial"] = draw.crowd(), draw.few()
    transitions = {"infection": {"from": "S", "to": stages[1]},
                   "recovery": {"from": "I", "to": draw.choice("RRS"), "rate": 1}}
    if "E" in stages:
        transitions["onset"] = {"from": "E", "to": "I", "rate": draw.between(0.3, 10)}
    if draw.random() < 0.3:
        transitions["waning"] = {"from": "R", "to": "S", "rate": draw.between(0.02, 1)}
    if draw.random() < 0.3:
        for one in species.values():
            one.update(birth=0.02, death=0.02, offspring="S", dispersal=draw.kernel())
    return {"species": species, "transitions": transitions,
            "interactions": [draw.acts("S", "I", "infection", draw.between(1.5, 20))]}


def invader(draw: Draw) -> Yaml:
    species = {"resident": draw.plant(1, draw.crowd()),
               "invader": draw.plant(draw.between(2, 20), draw.few())}
    growth = {name: one["birth"] - one["death"] for name, one in species.items()}
    return {"species": species, "interactions": [
        draw.acts(target, source, "death",
                  growth[target] * (0.5 if (target, source) == ("invader", "resident") else 1))
        for target in species for source in species]}


def predator(draw: Draw) -> Yaml:
    prey = draw.plant(1, draw.crowd())
    hunter: Yaml = {"death": draw.between(0.2, 2), "dispersal": draw.kernel(),
                    "initial": draw.few(), **draw.movement()}
    feeding = hunter["death"] * draw.between(1.5, 8)
    return {"species": {"prey": prey, "predator": hunter}, "interactions": [
        draw.acts("prey", "prey", "death", prey["birth"] - prey["death"]),
        draw.acts("prey", "predator", "death", feeding * draw.between(1, 5)),
        draw.acts("predator", "prey", "birth", feeding)]}


def plants(draw: Draw) -> Yaml:
    """The strength is that at which the mean field rests at the starting density."""
    plant = draw.plant(1, draw.crowd())
    affects = draw.choice(["birth", "establishment", "death"])
    response = draw.choice(["linear", "exponential"] + ["hyperbolic"] * (affects != "death"))
    plant["response"] = {affects: response}
    death = plant["death"]
    size = {"linear": 1 - death, "exponential": -math.log(death), "hyperbolic": 1 / death - 1}
    strength = size[response] * (1 if affects == "death" else -1)
    return {"species": {"plant": plant},
            "interactions": [draw.acts("plant", "plant", affects, strength)]}


KINDS: list[Callable[[Draw], Yaml]] = [epidemic, plants, epidemic, invader, epidemic, predator]


def random_model(seed: int) -> Yaml:
    draw, kind = Draw(seed), KINDS[seed % len(KINDS)]
    return {"title": f"{kind.__name__} {seed}", "domain": {"size": [draw.side] * draw.dimension},
            **kind(draw), "time": {"end": 20}, "simulation": {}}
