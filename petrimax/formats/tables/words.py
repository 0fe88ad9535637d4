"""The words by which the trades head their columns and name their sheets.

To give a column more headings, add a line to `COLUMNS`. A line for "due" holds in every table that
has that key, and one for "orders.name" only in that table. Earlier words win over later ones.
A word that ends in "?" only may mean the column, so the reader asks before it takes it.

Letter case, accents, spaces and a unit do not count. Nor do the `QUALIFIERS` before a heading, or
the `ENDINGS` of its type after it, so "arrival" covers "Planned arrival date (UTC)".
"""

from __future__ import annotations

from functools import cache

COLUMNS = {
    # In any table.
    "name": "id, label, code, nom, nombre, nome, naam, bezeichnung, description",
    "from": "origin, source, src, start, von, de, desde, da, van, origine, origen, quelle",
    "to": "destination, dest, target, dst, end, nach, vers, hasta, naar, ziel, destino, "
    "destinazione, bestemming",
    "time": "duration, dur, dauer, zeit, duree, temps, duracion, tiempo, durata, tempo, tijd, duur",
    "cost": "price, rate, tariff, freight, freight rate, freight cost, unit cost, unit price, "
    "costs, charge, fee, fare, ocean freight, o f, transport cost, shipping cost, kosten, preis, "
    "fracht, tarif, cout, prix, coste, costo, precio, flete, prezzo, prijs, custo, all in, "
    "all in rate, cost per token, amount?",
    "capacity": "cap, max capacity, load capacity, carrying capacity, max payload, "
    "max load, payload, max quantity, max qty, max weight, deadweight, dwt, "
    "kapazitat, capacite, capacidad, capacita, capaciteit, capacidade, size?, volume?, limit?",
    "quantity": "qty, open quantity, open qty, total quantity, total qty, "
    "order quantity, order qty, quantity ordered, qty ordered, demand, amount, "
    "units, containers, boxes, pallets, tonnage, menge, anzahl, stuckzahl, quantite, qte, "
    "cantidad, quantita, aantal, quantidade, weight?, gross weight?, net weight?, load?, size?",
    "due": "deadline, latest, due by, delivery, deliver by, latest delivery, "
    "customer due, req delivery, arrive by, must arrive by, "
    "latest arrival, required, required by, "
    "required delivery, need by, needed by, needed, promised, promise, rdd, termin, "
    "liefertermin, lieferdatum, fallig, falligkeit, echeance, livraison, date limite, entrega, "
    "fecha limite, vencimiento, scadenza, consegna, leverdatum, eta?, arrival?, finish?, end?",
    "release": "ready, cargo ready, crd, available, available from, earliest, earliest start, "
    "earliest departure, not before, released, pickup, collection, freigabe, bereit, verfugbar, "
    "disponible, disponibilite, etd?, start?, departure?",
    "penalty": "penalty cost, strafe, penalite, penalizacion, penale",
    "customer": "client, consignee, buyer, kunde, cliente, klant",
    "resource": "machine, work center, work centre, workstation, station, equipment, wc, "
    "machines, resources, supplier, maschine, arbeitsplatz, poste, maquina, macchina",
    "shifts": "shift, working hours, working time, calendar, shift pattern, schichten",
    "timezone": "tz, zone, zeitzone",
    "cutoff": "cy cutoff, cargo cutoff, closing, gate in by",
    "family": "product family, setup family, setup group, familie, famille",
    "place": "name",
    "limit": "max, maximum, max tokens, max extra, most",
    # Nets.
    "places.name": "place, activity, arc, edge, task",
    "places.from": "from transition, from event, from node, predecessor, tail, input, upstream",
    "places.to": "to transition, to event, to node, successor, head, output, downstream",
    "places.time": "holding time, delay, min time, minimum time, min duration, lag, process time, "
    "processing time, travel time, running time, sojourn time, lead time, weight?",
    "tokens": "token, marking, initial marking, initial tokens, m0, marken, jetons, marcas, "
    "marked, stock?, vehicles?, pallets?, wip?, kanbans?",
    "max_time": "maximum time, max duration, maximum duration, time max, upper bound, upper limit, "
    "max?",
    "transition": "event",
    "transitions.name": "transition, event",
    "transitions.time": "firing time, delay, firing delay, processing, process time, service time",
    "times.time": "holding time, delay, firing time, process time, processing time, cycle time",
    "times.place": "activity",
    "timetable.at": "time, scheduled, departure, when",
    "arcs.weight": "multiplicity, tokens, qty, quantity",
    # Lines, and the machines of a chain.
    "machines.name": "machine, station, workstation, work center, work centre, equipment, "
    "process, operation, stage, step, resource, maschine, anlage, poste, maquina, macchina",
    "machines.time": "cycle time, ct, process time, processing time, machine time, run time, "
    "operation time, station time, service time, takt, taktzeit, zykluszeit, bearbeitungszeit, "
    "temps de cycle, tiempo de ciclo, tempo ciclo",
    "machines.rate": "speed, throughput, output, run rate, production rate, leistung, cadence, "
    "capacity?",
    "machines.from": "input",
    "machines.to": "output",
    "machines.cost": "processing cost, production cost",
    "buffer": "buffer size, buffer capacity, buffer slots, buffer before, input buffer, "
    "queue size, queue capacity, puffer, tampon, queue?, storage?, wip?",
    "count": "machines, parallel, parallel machines, number of machines, no of machines, "
    "machine count, servers, stations, anzahl, qty?, quantity?, units?",
    "mttr": "mean time to repair, repair time",
    "mtbf": "mean time between failures, mttf",
    "availability": "uptime, verfugbarkeit, oee?",
    "links.from": "from machine, from station, upstream, predecessor",
    "links.to": "to machine, to station, downstream, successor, next",
    "links.time": "transfer, transport, travel, transit, conveyor time, move time, delay",
    "recycle": "recycled, rework?, return?",
    "products.name": "product, sku, item, part, article",
    "products.times": "rates, speeds, cycle times, machine times",
    "sequence.product": "sku, item, part, article, name",
    "lot": "lot size, quantity, qty, batch size, run length, batches, losgrosse",
    "changeovers.machine": "station, resource, equipment",
    "changeovers.from": "from product, previous product",
    "changeovers.to": "to product, next product",
    "changeovers.time": "changeover, setup",
    "setups.time": "setup, changeover",
    # Chains.
    "sites.name": "site, port, location, terminal, depot, warehouse, hub, node, place, locode, "
    "unlocode, city, standort, hafen, ort",
    "storage_cost": "storage, storage rate, holding cost, inventory cost, warehousing, lagerkosten",
    "storage_capacity": "capacity, storage, max stock, max storage, yard capacity, lagerkapazitat",
    "handling_time": "handling, transfer time, transshipment time, umschlagzeit, dwell?",
    "handling_cost": "handling, handling fee, handling charge, handling rate, thc, "
    "terminal handling, transshipment cost, umschlagkosten",
    "free_time": "free, free storage",
    "open": "opening hours, gate hours",
    "trucks.from": "pickup, ship from",
    "trucks.to": "delivery, ship to, drop off",
    "trucks.time": "transit, travel, driving, drive, lead time, trip time, tt, fahrzeit, laufzeit",
    "trucks.cost": "haulage, trucking, trucking cost",
    "fixed_cost": "cost per truck, cost per vehicle, cost per trip, truck cost, vehicle cost",
    "vessel": "ship, vessel voyage, train, barge, flight, service, voyage, name, schiff, navire, "
    "buque, nave, schip, carrier?",
    "sailings.from": "pol, port of loading, load port, loading port, departure port, ladehafen",
    "sailings.to": "pod, port of discharge, discharge port, arrival port, loschhafen",
    "depart": "etd, ets, departure, departs, dep, sailing, sails, leaves, abfahrt, salida, "
    "partenza, vertrek, date?",
    "arrive": "eta, arrival, arrives, arr, ankunft, arrivee, llegada, arrivo, aankomst",
    "sailings.time": "transit, tt, sailing time, voyage time, travel, passage, laufzeit",
    "sailings.capacity": "space, slots, allocation, allotment, free space, available space",
    "every": "frequency, interval, repeat, repeats, repeat every, headway",
    "until": "repeat until, last departure, last sailing",
    "orders.name": "order, shipment, consignment, booking, po, purchase order, reference, ref, "
    "auftrag, bestellung, commande, pedido, ordine, container, item, product, cargo",
    "orders.from": "pol, port of loading, load port, place of receipt, ship from, pickup",
    "orders.to": "pod, port of discharge, discharge port, place of delivery, ship to, deliver to, "
    "delivery, final destination",
    "orders.quantity": "volume",
    "late_cost": "lateness cost, late fee, delay cost, tardiness cost, late penalty?",
    # Fleets.
    "vehicles.name": "vehicle, truck, lorry, tanker, ship, vessel, barge, van, plate, "
    "registration, fahrzeug, lkw, vehicule, camion",
    "vehicles.available": "available from, next available, "
    "availability, free from, ready, earliest, verfugbar",
    "customers.name": "customer, client, consignee, destination, site, kunde, cliente, klant",
    "outbound": "out, outward, outbound trip, trip out, travel, transit, laden, hinfahrt, aller",
    "return": "back, inbound, return trip, trip back, ballast, ruckfahrt, retour",
    "requests.name": "request, order, delivery, shipment, reference, ref, po, auftrag",
    "requests.due": "date, day, when, datum, fecha",
    "requests.quantity": "volume",
    "requests.customer": "destination, ship to, deliver to, to, site",
    # Plants.
    "stages.name": "stage, step, process, operation, task, phase, product, stufe, etape",
    "stages.time": "batch time, process time, processing time, run time, cycle time",
    "batch": "batch size, batch quantity, batch volume, lot size, lot, size, charge, "
    "chargengrosse, losgrosse, taille de lot, capacity?, output?, quantity?, volume?",
    "cleaning": "clean, cleanup, cip, washout, wash, reinigung, nettoyage, changeover?, setup?",
    "durability": "shelf life, max hold, max wait, maximum wait, max storage, haltbarkeit, hold?",
    "stages.units": "unit, equipment, vessel, vessels, reactor, reactors, machine, machines, "
    "resource, resources, runs on, anlage, tank?, tanks?",
    "takes": "inputs, input, ingredients, consumes, recipe, feed, made from",
    "no_wait": "zero wait",
    # Shops.
    "resources.name": "resource, machine, work center, work centre, workstation, station, "
    "equipment, supplier, maschine, arbeitsplatz, poste, maquina, macchina",
    "resources.available": "availability, windows, shift, shifts, working hours, working time",
    "resources.units": "count, machines, machine count, parallel machines, quantity, qty, anzahl, "
    "capacity?",
    "pausable": "may pause, can pause, interruptible, resumable",
    "per_piece": "time per piece, time per part, time per unit, run time per piece, "
    "run time per part, run time per unit, run per piece, run per unit, time piece, time pc, "
    "run time piece, run time pc, time per pc, run time per pc, piece time, unit time, "
    "unit run time, time each, run time each, cycle time per piece, stuckzeit, temps unitaire",
    "setups.from": "from family, previous family, previous, before",
    "setups.to": "to family, next family, next, after",
    "setup": "changeover, rustzeit, reglage",
    "jobs.name": "job, order, work order, wo, production order, shop order, auftrag, part, item",
    "jobs.quantity": "lot size, batch size, losgrosse",
    "jobs.penalty": "late penalty, lateness penalty, tardiness weight, tardiness cost, weight?",
    "job": "order, work order, wo, production order, shop order, auftrag, part, item, product",
    "operations.name": "operation, op, oper, task, activity, vorgang, arbeitsgang",
    "operations.time": "process time, processing time, run time, operation time, op time, "
    "machine time, cycle time, run, bearbeitungszeit",
    "step": "seq, sequence, op seq, operation sequence, position, pos, folge",
    "after": "predecessor, predecessors, pred, depends on, follows, previous, preceded by, "
    "prerequisite, prerequisites, vorganger",
}

TABLES = {
    "places": "arcs, edges, activities",
    "machines": "stations, workstations, equipment, maschinen",
    "links": "connections, flows, conveyors",
    "sites": "ports, locations, terminals, depots, standorte",
    "trucks": "roads, lanes, trucking, haulage",
    "sailings": "schedule, sailing schedule, vessel schedule, timetable, voyages, fahrplan",
    "orders": "shipments, bookings, order book, auftrage",
    "vehicles": "fleet, trucks, tankers, ships, vessels, fahrzeuge",
    "customers": "clients, kunden",
    "requests": "orders, demand, deliveries",
    "stages": "recipe, steps, process",
    "resources": "machines, work centers, work centres, equipment, maschinen",
    "jobs": "orders, work orders, auftrage",
    "setups": "changeovers, setup times, rustzeiten",
    "operations": "routing, routings, tasks, steps, arbeitsplan",
}
"""Other names for the sheets of a workbook that holds a whole model."""

QUALIFIERS = (
    "planned, scheduled, estimated, est, expected, requested, standard, std, average, avg, mean, "
    "nominal, ideal, date of, time of, date de, fecha de, data di, number of, no of"
)
ENDINGS = {
    "name": "name, id, code, number, no, nr, num, ref, nummer, port, site, location, city, "
    "event, node, station, step, point",
    "instant": "date, time, date time, day, at, on, datum, zeit, termin",
    "duration": "time, duration, zeit",
}

OWN = (
    "number, no, nr, num, id, ref, reference, code, booking, booked, invoice, created, updated, "
    "modified, entered, printed, received, ordered, placed, order date, po date, quote, quoted, "
    "valid, validity, built, installed, year, actual, zip, postcode, phone, imo, sku, po, voyage, "
    "centre, center, account, priority, note, notes, remark, remarks, comment, comments, value, "
    "distance, km, miles, lat, latitude, lon, longitude, row, line, index, unnamed, week, "
    "payment, mot, counter, dues, bestelldatum, auftragsdatum, nummer"
)
"""A heading with one of these words is for the user's own records, so the reader never asks."""

SECOND_MEANINGS = {
    "amount": r".*\d[.,]\d\d",  # a sum of money
    "delivery": r"\d{7,}",  # the number of a delivery note
    "ready": "[01]",  # no or yes
    "pickup": "[01]",
    "sites.closing": r"\d+:\d\d.*",  # the hour at which the gate closes
    **dict.fromkeys(("orders.required", "orders.needed", "orders.available"), r"\d+"),  # a quantity
}
"""Headings that are not sure if all their cells have a certain shape."""

ASIDE = (
    "last, previous, prior, former, old, past, historic, historical, forecast, approved, signed, "
    "checked, sold, paid, shipped, delivered, released, until, expiry, expires, surcharge, toll, "
    "tolls, baf, thc, insurance, insured, duty, tax, vat, demurrage, detention, deposit, revenue, "
    "margin, profit, budget, discount, slack"
)
"""A heading with one of these words is about the past or a side matter, so it is never likely."""

OF_DEADLINES = (
    "by, ship, shipping, dispatch, arrive, deliver, need, want, wanted, target, completion, "
    "must, commit, committed, no later"
)
"""A column of dates with one of these words in its heading is likely a deadline."""

NOT_MODELLED = {
    "machines": {
        "cavities|(parts|pieces|pcs) per (cycle|shot|stroke)": "a machine's time is for one piece",
        "(scrap|yield|reject|efficiency).*": "every piece counts as good and made at full speed",
        "(setup|set up|changeover)( time)?": "only the table 'changeovers' gives a line setups",
    },
    "links": {"buffer( size)?|capacity|slots|puffer": "only a machine's 'buffer' limits a queue"},
    "trucks": {"both ways|two way|bidirectional|round trip": "each row is a road in one direction"},
    "sailings": {
        "valid (from|to|until)|effective.*": "a sailing runs from its 'depart' to its 'until'",
        "(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?": "only 'depart' and 'every' count",
        "booked|used|allocated": "all of a sailing's 'capacity' counts as free",
    },
    "vehicles": {
        "count|qty|quantity|anzahl|number of (vehicles|trucks)": "each row is one vehicle",
    },
    "resources": {
        "hours (per|/) (day|week)|efficiency.*": "only 'shifts' and 'available' limit the hours",
    },
    "operations": {
        "qty|quantity|lot size": "only a job has a 'quantity', which counts for times 'per_piece'",
        "(queue|move|wait|transport) time": "an operation may start as soon as those before it end",
        "alt(ernat\\w+)? (machine|resource|work cent..)": "each choice of machine needs a row",
    },
}
"""For each table, patterns of headings that no key stands for, each with what holds instead."""

TOTALS = (
    "total, totals, subtotal, sum, summe, gesamt, gesamtsumme, zwischensumme, insgesamt, somme, "
    "totale, totaal, suma, totalt, average"
)
"""The labels of a row that sums up others."""

USUAL = {
    "places": ("time", "tokens"),
    "transitions": ("time",),
    "trucks": ("cost",),
    "sailings": ("cost", "capacity", "arrive"),
    "orders": ("due", "release", "quantity"),
    "vehicles": ("capacity",),
    "requests": ("quantity",),
    "jobs": ("due", "release"),
}
"""Columns that most such tables have, so that any unknown one with the right cells may be one."""

EITHER = (("arrive", "time"), ("time", "rate"), ("mtbf", "availability"), ("after", "step"))
"""Pairs of columns that say the same, with the one that is more exact first."""

MONEY = ("cost", "storage_cost", "handling_cost", "fixed_cost", "late_cost", "penalty")
AMOUNTS = ("quantity", "capacity", "storage_capacity", "batch", "volume", "intensity")
PER_TIME = ("storage_cost", "late_cost", "rate", "intensity", "jobs.penalty")
"""What a column of numbers counts, which decides the units that it can have."""

_ENDS = {"from": "sites", "to": "sites"}
REFERENCES = {
    "line": {
        "links": {"from": "machines", "to": "machines"},
        "sequence": {"product": "products"},
        "changeovers": {"machine": "machines", "from": "products", "to": "products"},
    },
    "chain": dict.fromkeys(("machines", "trucks", "sailings", "orders"), _ENDS),
    "fleet": {"requests": {"customer": "customers"}},
    "plant": {"stages": {"takes": "stages"}},
    "shop": {
        "jobs": {"customer": "customers"},
        "operations": {"job": "jobs", "on": "resources", "resource": "resources"},
    },
}
"""For each kind and table, the columns that name rows of another table."""


@cache
def listed(words: str) -> tuple[str, ...]:
    """The words of one line of these tables."""
    return tuple(words.split(", ")) if words else ()
