"""The table of the engines beside plain elimination. Their modules are imported only when a plan is not trivial."""

CARRYING = "carrying"
"""Its engines plan for themselves, and so enter as early as plain elimination does."""

ENGINES = (
    (CARRYING, "carrying.method:CheapestStates"),
    (CARRYING, "carrying.method:AllStates"),
    ("outside", "external.methods:CpSatOnPacking"),
    ("outside", "external.methods:CaDiCaLOnCore"),
    ("outside", "external.methods:RC2OnCore"),
    ("outside", "external.methods:HighsOnCore"),
    ("outside", "external.methods:CpSatOnCore"),
    ("search", "branch_and_bound.method:BranchAndBound"),
    ("blocks", "external.methods:Blocks"),
    (None, "branch_and_bound.method:TotalBounds"),
    ("sparse", "sparse:Sparse"),
    ("backtracking", "backtracking.method:Backtracking"),
    ("conditioning", "conditioning.method:Conditioning"),
    ("diagrams", "diagrams.method:DiagramElimination"),
)
"""Each with the `method` by which a user can name it."""

TAKING_GLOBALS = (
    CARRYING,
    "backtracking",
)
"""Their engines are offered a job before its global constraints are decomposed."""
TAKING_LEVELS = ("sparse",)
"""The others know only one level, or the two of a projection."""
NEEDING_COSTS = ("outside", "blocks")
"""They are not even imported for other jobs, such as counts."""
WITHOUT_LAYOUT = (CARRYING, "outside", "blocks", "backtracking", "conditioning")
ONE_SOLUTION = ("cp-sat", "outside", "search", "blocks")
METHODS = ("auto", "elimination", "cp-sat", *dict.fromkeys(method for method, _ in ENGINES if method))
