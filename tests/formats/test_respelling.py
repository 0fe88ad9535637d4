"""A model of each kind, respelled at random as people keep their sheets, is the same model."""

import csv
import io
import random
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.core.errors.PetrimaxWarning")

START = datetime(2027, 3, 1)


def day(number, hour=0):
    return START + timedelta(days=number, hours=hour)


# For each kind: its settings, then each table's columns as (key, sort, headings), and its rows.
FROM, TO = ("from", "name", "Origin,POL,Von"), ("to", "name", "Destination,POD,Nach")
DUE = ("due", "date", "Due Date,Deadline,Liefertermin")
MODELS = {
    "net": (
        "",
        {
            "places": (
                [
                    ("from", "name", "Predecessor,Source"),
                    ("to", "name", "Successor,Target"),
                    ("time", "time", "Duration,Holding time"),
                    ("tokens", "count", "Marking,Initial tokens"),
                ],
                [("départ", "arrive", 120.5, 0), ("arrive", "départ", 48, 2)],
            )
        },
    ),
    "petri": (
        "",
        {
            "places": (
                [
                    ("name", "name", "Place,Label"),
                    ("tokens", "count", "Marking,Initial tokens"),
                    ("time", "time", "Delay,Holding time"),
                ],
                [("libre", 1200, 0), ("prêt", 0, 1.5)],
            ),
            "transitions": (
                [("name", "name", "Transition,Event"), ("time", "time", "Firing time,Duration")],
                [("bake", 0.25), ("clear", 30)],
            ),
            "arcs": (
                [
                    ("from", "ref", "Source,Von"),
                    ("to", "ref", "Target,Nach"),
                    ("weight", "count", "Multiplicity,Qty"),
                ],
                [("libre", "bake", 2), ("bake", "prêt", 1), ("prêt", "clear", 1)],
            ),
        },
    ),
    "line": (
        "",
        {
            "machines": (
                [
                    ("name", "name", "Machine,Station,Work centre"),
                    ("time", "time", "Cycle time,CT,Taktzeit"),
                    ("buffer", "count", "Buffer size,Puffer"),
                ],
                [("Säge", 0.5, None), ("drill", 1.25, 2), ("paint", 26, 1)],
            ),
            "links": (
                [("from", "ref", "Upstream"), ("to", "ref", "Downstream")],
                [("Säge", "drill"), ("drill", "paint")],
            ),
        },
    ),
    "chain": (
        "",
        {
            "sites": ([("name", "name", "Port,Location")], [("São Paulo",), ("Köln",)]),
            "sailings": (
                [
                    ("vessel", "name", "Ship,Vessel name"),
                    FROM,
                    TO,
                    ("depart", "date", "ETD,Departure"),
                    ("time", "time", "Transit time,TT"),
                    ("cost", "money", "Rate,Freight,Price"),
                    ("capacity", "amount", "Space,Allocation"),
                ],
                [
                    ("V1", "São Paulo", "Köln", day(14, 8), 336, 2150.5, 12000),
                    ("V2", "São Paulo", "Köln", day(4), 672.5, 980, None),
                ],
            ),
            "orders": (
                [
                    ("name", "name", "Order no.,Shipment"),
                    FROM,
                    TO,
                    DUE,
                    ("quantity", "amount", "Qty"),
                ],
                [
                    ("gears", "São Paulo", "Köln", day(31), 1250),
                    ("nuts", "São Paulo", "Köln", None, 3),
                ],
            ),
        },
    ),
    "fleet": (
        "outbound = 5\nreturn = 2\n",
        {
            "vehicles": (
                [("name", "name", "Truck,Vehicle ID"), ("capacity", "amount", "Payload")],
                [("T1", 2500.5), ("T2", 2000)],
            ),
            "requests": (
                [DUE, ("quantity", "amount", "Demand,Menge")],
                [(day(19), 3000), (day(33, 6), 40)],
            ),
        },
    ),
    "plant": (
        "",
        {
            "stages": (
                [
                    ("name", "name", "Stage,Step"),
                    ("time", "time", "Batch time,Duration"),
                    ("batch", "amount", "Batch size,Lot size"),
                    ("cleaning", "time", "CIP,Cleaning time"),
                    ("takes", "text", "Inputs,Consumes"),
                ],
                [("wort", 4.5, 1000.5, 0.5, ""), ("beer", 30, 2000, 2, "wort=1")],
            )
        },
    ),
    "shop": (
        "",
        {
            "resources": ([("name", "name", "Machine,Work center")], [("saw",), ("Fräse",)]),
            "jobs": (
                [("name", "name", "Job,Work order"), DUE],
                [("axle", day(16)), ("hub", day(2))],
            ),
            "operations": (
                [
                    ("job", "ref", "Order,Job no"),
                    ("name", "name", "Operation,Op"),
                    ("on", "text", "on"),
                    ("after", "text", "Predecessor,Depends on"),
                ],
                [
                    ("axle", "cut", "saw=2", ""),
                    ("axle", "mill", "Fräse=3", "cut"),
                    ("hub", "mill", "Fräse=1", ""),
                ],
            ),
        },
    ),
}
MONTHS = {3: ("Mar", "März", "mars", "marzo"), 4: ("Apr", "April", "avril", "abril")}


class Speller:
    """One planner's habits. With no ``draw``, those of the manual."""

    def __init__(self, draw=None):
        self.pick = draw.choice if draw else lambda options: options[0]
        self.separator = self.pick(",;\t|")
        self.mark = self.pick(".,") if self.separator != "," else "."
        self.group = self.pick(["", " ", "'", "," if self.mark == "." else "."])
        self.dates = self.pick(
            ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "serial", "named", "%Y%m%d"]
        )
        self.price = self.pick(["{}", "${}", "{} €", "USD {}"])
        self.encoding = self.pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        self.is_workbook = self.pick([False, False, False, True])

    def number(self, value):
        text = f"{value:,.4f}".rstrip("0").rstrip(".")
        return text.translate({ord(","): self.group, ord("."): self.mark})

    def date(self, moment):
        hour = moment.strftime(" %H:%M") if moment.hour else ""
        if self.is_workbook:
            return moment if hour else moment.date()
        if self.dates == "serial":
            days = (moment - datetime(1899, 12, 30)) / timedelta(days=1)
            return f"{days:.6f}".replace(".", self.mark)
        if self.dates == "named":
            return f"{moment.day} {self.pick(MONTHS[moment.month])} {moment.year}{hour}"
        return moment.strftime(self.dates) + hour

    def column(self, key, sort, headings, values):
        heading = self.pick([key, *headings.split(",")])
        heading = self.pick([str, str.upper, str.title, " {} ".format])(heading)
        spell, unit = self.number, ""
        if sort == "time":
            unit, factor = self.pick([("", 1), (" (h)", 1), (" [min]", 60), (" in seconds", 3600)])
            values = [value * factor for value in values]
        elif sort == "money":
            spell = lambda value: self.price.format(self.number(value))  # noqa: E731
        elif sort == "amount":
            unit = self.pick(["", " (kg)"])
        elif sort in ("name", "text", "ref"):
            spell = self.pick([str, str.upper]) if sort == "ref" else str
        if self.is_workbook and sort in ("time", "amount", "count"):
            spell = float
        spell, gap = self.date if sort == "date" else spell, self.pick(["", "-", "n/a"])
        return [heading + unit, *(gap if value is None else spell(value) for value in values)]

    def write(self, folder, key, columns, rows):
        cells = [
            self.column(*column, values)
            for column, values in zip(columns, zip(*rows, strict=True), strict=True)
        ]
        if self.pick([False, True]):
            cells.insert(self.pick([0, len(cells)]), ["Remark", *["checked"] * len(rows)])
        lines = [list(line) for line in zip(*self.pick([cells, cells[::-1]]), strict=True)]
        is_turned = key in ("places", "orders") and len(columns) > 3 and self.pick([0, 0, 1])
        lines = [list(line) for line in zip(*lines, strict=True)] if is_turned else lines
        lines = self.pick([[], [["March plan"], []]]) + lines
        if key in ("machines", "orders", "stages", "sailings") and not is_turned:
            lines += self.pick([[], [[], ["Total"]]])
        path = folder / f"{key}.{'xlsx' if self.is_workbook else 'csv'}"
        if self.is_workbook:
            book = openpyxl.Workbook()
            for line in lines:
                book.active.append(line)
            book.save(path)
        else:
            text = io.StringIO()
            csv.writer(text, delimiter=self.separator).writerows(lines)
            path.write_bytes(text.getvalue().encode(self.encoding))
        return f'{key} = "{path.name}"\n'

    def model(self, folder, kind):
        head, tables = MODELS[kind]
        head += f'kind = "{kind}"\nunit = "hour"\nstart = {date(2027, 3, 1)}\n'
        head += self.pick(["", "version = 2\n"])
        head += "".join(self.write(folder, key, *table) for key, table in tables.items())
        (folder / "model.toml").write_text(head, "utf-8")
        return pm.load(folder / "model.toml")


def without_own_columns(model):
    model.extra = {}
    return {key: value for key, value in model.to_tables().items() if key != "currency"}


@settings(max_examples=30, deadline=None, derandomize=True)
@given(seed=st.integers(0, 2**32))
@pytest.mark.parametrize("kind", MODELS)
def test_a_respelled_model_is_the_same_model(tmp_path, kind, seed):
    clean = Speller().model(tmp_path, kind)
    assert clean.extra == {}
    try:
        respelled = Speller(random.Random(seed)).model(tmp_path, kind)
    except pm.InputError as error:
        # A number such as 1,250 with nothing to settle its mark is the one fair doubt.
        assert "could mean" in str(error)
    else:
        is_doubted = any("the point marks thousands" in text for text in respelled.warnings)
        assert is_doubted or without_own_columns(respelled) == clean.to_tables()
