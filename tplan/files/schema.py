"""The keys of a case file and the shapes of their values. What they mean together is checked in `case/`."""

from typing import Annotated, Any, Literal

from pydantic import Field, WithJsonSchema, model_validator

from tplan.files import schema_parts as parts
from tplan.files.schema_parts import Amount, Flag, Name, Pair, Place, Positive, Rows, Section, Staged, Text, Whole

FORMAT = 1


def _key(description: str, default: Any = ..., **more: Any) -> Any:
    return Field(default, description=description, **more)


class Layer(Section):
    """A value for every cell; without a grid, for every named place."""

    map: Annotated[Any, WithJsonSchema({"type": "string"})] = _key("A picture of one character a cell.", None)
    file: Name | None = _key("A picture, an ESRI ASCII grid, or a table of point,zone.", None)
    cells: Rows | None = _key("Without a grid: rows of point and zone.", None)

    @model_validator(mode="before")
    @classmethod
    def _bare_array(cls, value: Any) -> Any:
        return {"map": value} if isinstance(value, list) or hasattr(value, "shape") else value


def _zones_shape(value: Any) -> str:
    first = value[0] if isinstance(value, list) and value else None
    is_row = isinstance(first, list) and not any(isinstance(cell, list) for cell in first)
    return "list" if isinstance(value, list) and not is_row and not isinstance(first, str) else "one"


class Step(Section):
    """One step of a cable's price."""

    up_to_km: Amount | None = _key("The longest run at this price. On the last step, it is the reach.", None)
    cost_per_km: Staged = _key("The price, applied to the whole run.")


Steps = Annotated[list[Step], Field(min_length=1)]
OneOrTwo = Annotated[Any, parts.either(one=Positive, list=Pair[Positive])]
ZoneLayers = Annotated[Any, parts.either(one=Layer, list=list[Layer], shape=_zones_shape)]


class Stages(Section):
    """The planning stages."""

    years: list[Whole] = _key("Rising whole numbers, which name the stages.", min_length=1)
    discount_rate: Amount | None = _key("A year, back to the first stage: 0.12 for 12%.", None)
    discount_factors: list[Amount] | None = _key("One a stage, instead of a rate.", None)
    budget: Staged | None = _key("The most that may be spent in a stage, undiscounted.", None)


class Grid(Section):
    """The map."""

    cell_size_m: OneOrTwo = _key("Width and height, or one number.")
    obstacles: Layer | None = _key("+ # @ and 1 are obstacles; 0 and . are free.", None)
    rows: Annotated[Whole, Field(ge=1)] | None = _key("Needed if there are no obstacles.", None)
    cols: Annotated[Whole, Field(ge=1)] | None = _key("Needed if there are no obstacles.", None)
    crs: Name | None = _key('The coordinate system, such as "EPSG:31983".', None)
    origin: Pair[parts.Signed] | None = _key("x and y of the north-west corner.", None)


Columns = Annotated[list[Name], Field(min_length=3, max_length=3)]


class PlaceFile(Section):
    """A table of the positions of a distance table's places."""

    file: Annotated[Any, parts.either(one=Name, list=Annotated[list[Name], Field(min_length=1)])] = _key(
        "A name with lon and lat, or x and y; or several such files."
    )
    columns: Columns | None = _key("The columns of the name, x and y, if their headers do not tell.", None)
    crs: Name | None = _key('The coordinate system of x and y, such as "EPSG:31983".', None)


class Distances(Section):
    """A table of distances in place of the grid."""

    file: Name = _key("Wide, headed point and then the sites; or long, with a row for each point and site.")
    columns: Columns | None = _key("A long table's columns of point, site and distance.", None)
    unit: Literal["km", "m", "mi", "ft"] | None = _key("Of the distances; km unless their header says another.", None)
    places: Annotated[Any, parts.either(one=PlaceFile, list=Annotated[list[PlaceFile], Field(min_length=1)])] = _key(
        "Where the places lie, for maps.", None
    )


class Records(Section):
    """A table: one of file and cells."""

    file: Name | None = _key("A table with a header.", None)
    cells: Rows | None = _key("The same rows, inline.", None)


class Network(Section):
    """Streets in place of the grid."""

    nodes: Records = _key("Rows of node, x and y, in metres.")
    edges: Records = _key("Rows of from, to and length_m; in a file, also a shape in WKT.")
    crs: Name | None = _key('The coordinate system of x and y, such as "EPSG:31983".', None)
    credit: Text = _key("To the source of the streets. Maps and exports repeat it.", "")


class Demand(Section):
    """Subscribers by place and stage: one of file, cells and layers."""

    file: Name | None = _key("A table headed row,col (or point) and then the years.", None)
    columns: list[Name] | None = _key("For a file with headers of its own: the place, then one a stage.", None)
    cells: Rows | None = _key("The same rows, inline.", None)
    layers: list[Layer] | None = _key("One layer a stage.", None)
    scale: Staged = _key("Multiplies demand before rounding.", 1.0)
    unserved_cost: Staged | None = _key("For each subscriber left out, in each stage. Without it, none may be.", None)
    split: Flag = _key("Whether a place may be shared between exchanges.", True)


class Land(Section):
    """The price of land."""

    zones: ZoneLayers = _key("One layer, or one a stage.", None)
    price_per_m2: Annotated[Any, parts.by_zone(Staged)] = _key("One price, or a table of them by zone.")


class Lines(Section):
    """Subscribers' pairs."""

    zones: ZoneLayers = _key("One layer, or one a stage.", None)
    cables: Annotated[Any, parts.by_zone(Steps)] = _key("The price steps, or a table of them by zone.")


class Traffic(Section):
    """Calls between subscribers. Needs [trunks]."""

    grade_of_service: Annotated[Amount, Field(ge=1e-9, lt=1)] = _key("The share of calls that may be lost.")
    zones: ZoneLayers = _key("One layer, or one a stage.", None)
    interest: Annotated[Any, parts.by_zone(Staged, depth=2)] = _key(
        "Erlangs from one subscriber to one other, or a table of them by zone: from, then to.", None
    )
    erlangs_per_line: Staged = _key("Instead of interest: each subscriber's traffic, spread evenly.", None)


class _Ends(Section):
    origin: Name = _key("An exchange.", alias="from")
    to: Name = _key("An exchange.")


class Route(_Ends):
    """A one-way route with its own termination cost."""

    termination_cost: Staged = _key("For each trunk.")


class Trunks(Section):
    """Trunks between exchanges. Needs [traffic]."""

    termination_cost: Staged = _key("For each trunk.", 0.0)
    cables: Steps = _key("The price steps.")
    routes: list[Route] = _key("Routes with a termination cost of their own.", [])
    rounding: Literal["up", "down"] = _key('"down" gives one trunk fewer, as the 1981 printout does.', "up")


class Area(Section):
    """Where an exchange may stand: rows and cols, within_km, or sites."""

    rows: Pair[Whole] | None = _key("The first and last row.", None)
    cols: Pair[Whole] | None = _key("The first and last column.", None)
    within_km: Amount | None = _key("Of `at`, by path.", None)
    sites: Annotated[list[Place], Field(min_length=1)] | None = _key("The candidate sites.", None)


class Exchange(Section):
    """An exchange that exists or is a candidate, or a pool of like ones."""

    name: Name = _key("Its own; a pool's members add their numbers.")
    at: Place = _key("Row and column, a cell's number, a name, or { lon, lat }. With an area, a starting guess.", None)
    area: Annotated[Any, parts.either(one=Literal["anywhere"], table=Area)] = _key("Where it may stand.", None)
    count: Annotated[Whole, Field(ge=1)] | None = _key("Makes a pool of so many; any number may be built.", None)
    existing: Flag = _key("It is already built.", False)
    installed_lines: Whole | None = _key("The lines an existing exchange already has.", None)
    offered_from: Whole | None = _key("The first year in which it may open.", None)
    opens_by: Whole | None = _key("The year by which it must be open.", None)
    min_load: Staged = _key("The fewest subscribers while open.", 0.0)
    max_load: Staged = _key("The most subscribers; no limit if left out.", None)
    land_m2: Staged = _key("Land bought on opening.", 0.0)
    land_m2_per_line: Staged = _key("Land bought for each added line.", 0.0)
    fixed_cost: Staged = _key("Paid on opening.", 0.0)
    cost_per_line: Staged = _key("Paid for each added line.", 0.0)


class ExistingLines(Section):
    """Pairs already laid: one of file and cells."""

    file: Name | None = _key("A table headed row,col (or point), exchange, pairs.", None)
    cells: Rows | None = _key("The same rows, inline.", None)


class ExistingTrunks(_Ends):
    """Trunks already laid on a one-way route."""

    count: Whole = _key("How many.")


class Existing(Section):
    """Plant that is already paid for."""

    lines: ExistingLines | None = None
    trunks: list[ExistingTrunks] = _key("By one-way route.", [])


class Scenario(Section):
    """A named set of overrides."""

    description: Text = ""
    exclude: list[Name] = _key("Exchanges or pools that are left out.", [])
    set: dict[str, Any] = _key('Values by dotted key, such as "exchange.B.max_load".', {})


class CaseFile(Section):
    """A tplan case."""

    format: Literal[1] = _key("The version of this format.", 1)
    name: Text = _key("The title of reports.", "")
    description: Text = ""
    currency: Text = _key("A label.", "")
    stages: Stages
    grid: Grid | None = None
    network: Network | None = None
    distances: Distances | None = None
    demand: Demand
    land: Land | None = None
    lines: Lines
    traffic: Traffic | None = None
    trunks: Trunks | None = None
    exchange: list[Exchange] = _key("The exchanges.", min_length=1)
    existing: Existing | None = None
    scenario: dict[str, Scenario] = _key("Named sets of overrides.", {})


def json_schema() -> dict[str, Any]:
    """For editors that check and complete TOML."""
    schema = _without_nulls(CaseFile.model_json_schema())
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "tplan case"}


def _without_nulls(node: Any) -> Any:
    """TOML has no null: an optional key is simply left out."""
    if isinstance(node, list):
        return [_without_nulls(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    node = {key: _without_nulls(value) for key, value in node.items() if value is not None}
    return {**node.pop("anyOf")[0], **node} if len(node.get("anyOf", ())) == 1 else node
