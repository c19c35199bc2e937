"""The roles that a column can have, and the headers by which each is known."""

MOST_WINDOWS = 4  # of one site
SITE_NAMES = (
    *("siteid", "store", "storeid", "customer", "customerid", "node"),
    *("shop", "shopid", "client", "clientid", "outlet", "storenumber", "customernumber"),
)
SITE_TITLES = ("sitename", "storename", "customername", "location", "locationid")
ENDS = ("", "id", "site", "store", "node", "code", "name", "customer", "location", "no", "number")
SITE_CODES = tuple(
    owner + word
    for owner in ("site", "store", "customer", "client", "shop", "outlet")
    for word in ("code", "no", "nr")
)
PLATES = ("plate", "licenseplate", "licenceplate", "numberplate", "registration", "vehicleid")
WINDOWS = ("tw", "window", "timewindow", "deliverywindow", "timeslot", "slot", "deliveryslot")
UNITS = ("", "time", "min", "mins", "minutes", "s", "sec", "secs", "seconds", "h", "hour", "hours")


def _window_end(*words: str) -> tuple[str, ...]:
    """List headers such as tw_early, TIME_WINDOW_FROM_MIN and earliest delivery."""
    stems = [window + word for window in WINDOWS for word in words]
    stems += [word + window for window in WINDOWS for word in words]
    stems += [words[0], *(event + word for event in ("delivery", "open") for word in words[1:4])]
    stems += [words[-1] + event for event in ("arrival", "delivery", "start")]
    return tuple(stem + unit for stem in stems for unit in UNITS)


# Each role's names, in ranks: a name of a later rank counts only when no earlier one is there.
HEADERS = {
    "id": (("id",), ("site",), SITE_NAMES, ("name",), SITE_TITLES, SITE_CODES),
    "site": (("site",), SITE_NAMES, ("id", "name"), SITE_TITLES, SITE_CODES),
    "day": (("day", "date"), ("scenario", "orderdate", "deliverydate")),
    "demand": (("demand",), ("qty", "quantity"), ("orderqty", "orderquantity", "pallets")),
    "x": (("x",), ("xcoord", "easting")),
    "y": (("y",), ("ycoord", "northing")),
    "lat": (("lat", "latitude"),),
    "lon": (("lon", "long", "lng", "longitude"),),
    "point": (("point", "wkt"),),
    "route": (("route",), ("routeid", "tour"), ("vehicle",)),
    "stop": (("stop",), ("sequence", "seq")),
    "from": (tuple(word + end for word in ("from", "origin", "source") for end in ENDS),),
    "to": (tuple(word + end for word in ("to", "destination", "dest", "target") for end in ENDS),),
    "distance": (
        ("distance", "dist", "length"),
        ("km", "distancekm", "distancem", "metres", "meters", "miles", "cost", "value"),
    ),
    "duration": (
        ("duration", "minutes"),
        ("time", "traveltime", "drivetime", "drivingtime", "mins", "seconds", "hours"),
        ("durationmin", "durationminutes", "durations", "durationsec", "timemin"),
    ),
    "name": (("name",), ("sitename", "storename", "customername", "shopname", "clientname")),
    "address": (("address",), ("street", "streetaddress", "deliveryaddress")),
    "open": (
        ("open",),
        ("opens", "opening", "opentime", "openingtime", "readytime", "windowstart"),
        _window_end("open", "start", "from", "begin", "early", "earliest"),
    ),
    "close": (
        ("close",),
        ("closes", "closing", "closetime", "closingtime", "duedate", "windowend"),
        ("duetime", *_window_end("close", "end", "to", "until", "late", "latest")),
    ),
    **{
        f"{end}{number}": ((f"{end}{number}",), tuple(f"{word}{number}" for word in words))
        for number in range(2, MOST_WINDOWS + 2)  # one more, so that it can be refused
        for end, words in (("open", ("opens", "opening")), ("close", ("closes", "closing")))
    },
    "hours": (
        ("hours",),
        (*WINDOWS, "timewindows", "openinghours", "openhours", "openingtimes", "deliveryhours"),
        ("businesshours", "receivinghours", "storehours"),
    ),
    "service": (
        ("service",),
        ("servicetime", "serviceminutes"),
        tuple(
            stem + unit
            for stem in ("service", "servicetime", "serviceduration", "unloadingtime", "stoptime")
            for unit in UNITS
        ),
    ),
    "vehicles": (("vehicles",), ("allowedvehicles",)),
    "vehicle": (("vehicle",), ("vehicletype", "kind", "type"), ("name",), PLATES),
    "capacity": (("capacity",),),
    "depot": (("depot",), ("depotid",)),
    "count": (("count",), ("number", "available"), ("vehiclecount", "numavailable", "numvehicles")),
    "route_cost": (("routecost",), ("fixedcost",)),
    "distance_cost": (("distancecost",), ("costperkm", "costpermile")),
    "max_duration": (("maxduration",), ("maxrouteduration", "shift")),
    "max_length": (("maxlength",), ("maxroutelength", "maxdistance")),
    "hour_cost": (("hourcost",), ("costperhour", "hourlycost", "hourlyrate", "wage")),
    "overtime_after": (("overtimeafter",),),
    "overtime_cost": (("overtimecost",), ("overtimepremium",)),
    "stop_cost": (("stopcost",), ("costperstop", "costperdrop", "dropcost")),
    "unit_cost": (("unitcost",), ("costperunit",)),
    "lambda": (("lambda", "λ"), ("recoursefactor",)),
    "spares": (("spares",), ("spare", "sparevehicles")),
    "max_trips": (("maxtrips",),),
    "break_time": (("breaktime",), ("breakminutes", "breakduration", "breaklength")),
    "break_after": (("breakafter",),),
    "ready": (("ready",), ("release", "releasetime", "readyat")),
    "unserved_cost": (("unservedcost",),),
    "trip": (("trip",),),
    "after": (("after",),),
    "group": (("group",),),
    "backup": (("backup",),),
    "pinned": (("pinned",), ("pin", "ispinned")),
    "stage": (("stage",),),
    "edge": (("edge", "hyperedge"),),
    "vertex": (("vertex",),),
}
