"""Ordinary models with formulas, traits, maps and walls, drawn from a seed."""

from typing import Callable

from random_models import Draw, Yaml


def named(draw: Draw, name: str, source: str = "all", strength: str = "1") -> Yaml:
    """A sum that is about 1 at the starting density."""
    return {"name": name, "target": "all", "source": source, "kernel": draw.kernel(),
            "strength": f"({strength}) / {draw.density}"}


def one_of(draw: Draw, *parts: Yaml) -> Yaml:
    return draw.choice(parts)


def ages(draw: Draw) -> Yaml:
    span = draw.between(1, 4)
    young = {"death": 0.3, "initial": draw.crowd(), **draw.movement()}
    adult = {"birth": 2, "offspring": "young", "dispersal": draw.kernel(), "death": draw.choice(
        [f"0.1 + 1e6 * (t - born > {span})", f"0.05 * exp((t - born) / {span})", "0.4"])}
    maturing = one_of(draw, {"after": 0.5}, {"after": "gamma(4) / 8"}, {"rate": "4 * (t - born)"})
    return {"traits": {"born": {"initial": "t - uniform() / 2", "at_birth": "t"}},
            "species": {"young": young, "adult": adult},
            "transitions": {"maturing": {"from": "young", "to": "adult", **maturing}},
            "interactions": [draw.acts("young", "all", "death", 1)]}


def sizes(draw: Draw) -> Yaml:
    shade = draw.choice(["source.size * (source.size > target.size)", "source.size / target.size",
                         "2 / (1 + exp(target.size - source.size))"])
    growth = one_of(draw, {"rate": "2 * exp(-shade / 2)", "set": {"size": "size + 0.2"}},
                    {"rate": 1, "set": {"size": "size + 0.4 / (1 + shade)"}})
    return {"traits": {"size": {"range": [1, 20], "initial": "1 + uniform()", "at_birth": 1}},
            "species": {"tree": {"birth": "0.2 * size", "death": "0.1 + 0.6 * shade / (2 + shade)",
                                 "dispersal": draw.kernel(), "initial": draw.crowd()}},
            "transitions": {"growth": {"from": "tree", **growth}},
            "interactions": [named(draw, "shade", strength=shade)]}


def habitat(draw: Draw) -> Yaml:
    animal: Yaml = {**draw.plant(1, draw.crowd()), "birth": "exp(0.3 * soil)"}
    choice = draw.choice(["1 / (1 + exp(-soil))", "exp(-crowd / 2)", "(soil > 0) / (1 + crowd)"])
    soil = {"kernel": {"shape": "gaussian", "sigma": draw.side / 20},
            "points": [64] * draw.dimension}
    return {"maps": {"soil": {"random": soil}},
            "species": {"animal": animal},
            "transitions": {"move": {"from": "animal", "rate": draw.between(0.3, 3),
                                     "kernel": draw.kernel(), "accept": choice}},
            "interactions": [draw.acts("animal", "animal", "death", 1 - animal["death"]),
                             named(draw, "crowd")]}


def janzen_connell(draw: Draw) -> Yaml:
    names = [f"s{k}" for k in range(draw.choice([2, 4, 10]))]
    dispersal, kernel = draw.kernel(), draw.kernel()
    tree = {"birth": 2, "death": 0.5, "dispersal": dispersal,
            "establishment": "exp(-0.5 * kin) / (1 + crowd)",
            "initial": {"density": draw.density / len(names)}}
    kin = [{**named(draw, "kin", name, str(len(names))), "target": name, "kernel": kernel}
           for name in names]
    return {"species": {name: tree for name in names}, "interactions": [*kin, named(draw, "crowd")]}


def crowding(draw: Draw) -> Yaml:
    rates = one_of(draw, {"birth": "2 / (1 + crowd)", "death": 1},
                   {"birth": 1, "death": "0.5 + 0.5 * crowd^2"},
                   {"birth": "3 * crowd / (0.5 + crowd)", "death": "0.5 + 1.5 * crowd"},
                   {"birth": "(1.5 + sin(2 * pi * t)) * exp(-crowd)", "death": 0.5})
    return {"species": {"plant": {**draw.plant(1, draw.crowd()), **rates}},
            "interactions": [named(draw, "crowd")]}


def succession(draw: Draw) -> Yaml:
    names = [f"s{k}" for k in range(draw.choice([5, 10, 20]))]
    rate = draw.choice(["1", "0.5 + x / " + str(draw.side), "2 / (1 + crowd)"])
    return {"species": {name: {"initial": {"density": draw.density / len(names)}}
                        for name in names},
            "transitions": {f"to_{to}": {"from": origin, "to": to, "rate": rate}
                            for origin, to in zip(names, names[1:] + names[:1])},
            "interactions": [named(draw, "crowd")]}


KINDS: list[Callable[[Draw], Yaml]] = [ages, sizes, habitat, janzen_connell, crowding, succession]


def random_formula_model(seed: int) -> Yaml:
    draw, kind = Draw(seed), KINDS[seed % len(KINDS)]
    edges = draw.choice(["periodic", "periodic", "reflecting", "absorbing"])
    return {"title": f"{kind.__name__} {seed}",
            "domain": {"size": [draw.side] * draw.dimension, "edges": edges},
            **kind(draw), "time": {"end": 8}, "simulation": {}}
