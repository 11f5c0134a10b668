"""A random `.fomdp` domain of one-way roads and supplies that get used up, and an instance of it.

Its states are far more than those of `fomdp`, its goals are further off, and what lies behind the
traveller no longer matters. So it is the one that tries merging, h-max and nogoods.
"""


class RandomDomain:
    def __init__(self, random):
        self.random, self.has_goal = random, random.random() < 0.75
        pick = random.choice
        burst, lost = pick([0.1, 0.4, 0.5]), pick([0, 0, 0.2])
        lines = [
            f"domain roads discount {pick(['0.8', '0.9', '0.95'])} sort Place",
            "static Road(Place, Place), End(Place)",
            "fluent At(Place), Spare(Place), Seen(Place), Paid(Place) fluent Flat fluent Stocked",
            "action go(a: Place, b: Place) pre At(a) & Road(a, b) & !Flat",
            pick(["", "", "pre !Seen(b)"]),
            pick(["", "cost 1", "cost case[Stocked : 2; else : 0.5]"]),
            pick(["add Seen(a)", "add Seen(b) when Spare(b)"]),
            f"pCase arrives: {round(1 - burst - lost, 2)} delete At(a) add At(b)",
            f"pCase bursts: {burst} delete At(a) add At(b) add Flat {pick(['', 'when !Stocked'])}",
            f"pCase stays: {lost}",
            "action load(a: Place)",
            pick(
                [
                    "pre At(a) & Spare(a) delete Spare(a) add Stocked",
                    "delete Spare(a) when At(a) add Stocked when At(a) & Spare(a)",
                ]
            ),
            f"action mend pre Stocked {pick(['', 'cost 3'])}",
            "pCase mends: 0.5 delete Stocked delete Flat pCase fumbles: 0.5",
            "action sell(a: Place) pre At(a) & !Paid(a) & !Flat add Paid(a)",
            pick(["cost -4", "cost -1 pre Spare(a)", "pre End(a)"]),
            pick(["", "rCase case[Flat : -1]", "rCase case[exists a . At(a) & Spare(a) : 0.5]"]),
        ]
        if self.has_goal:
            lines += [
                "goal exists a . At(a) & End(a)",
                pick(["", "", "goal !Flat", "goal Stocked"]),
            ]
            lines += [f"bonus {pick([100, 100, 10, 0, -20])}"]
        else:
            lines += ["action wait", "rCase case[exists a . At(a) & End(a) : 3; Stocked : 1]"]
        self.text = "\n".join(lines) + "\n"

    def instance(self):
        random = self.random
        places = [f"l{number}" for number in range(random.randint(3, 5))]
        facts = ["At(l0)", f"End({places[-1]})"]
        facts += [f"Spare({place})" for place in places if random.random() < 0.5]
        facts += [
            f"Road({a}, {b})"
            for i, a in enumerate(places)
            for j, b in enumerate(places)
            if random.random() < {1: 0.95, 2: 0.4, -1: 0.12}.get(j - i, 0)
        ]
        lines = ["instance one of roads", f"objects {', '.join(places)}: Place"]
        lines += [f"init {', '.join(facts)}"]
        lines += ["draw[Stocked : 0.5; Road(l0, l2) : 0.25]"] * (random.random() < 0.2)
        return "\n".join(lines) + "\n"
