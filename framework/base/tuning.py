"""The one table of tuning constants: what each kind of step costs, and how work is shared out.

Amounts are in the units of `work`. None of them can change a value, only which engine finds it, and how soon.
"""

# The portfolio
CHEAP_PLAN = 1.0  # a plan that takes no more is not worth fitting to slices, or avoiding

LIKELY, POSSIBLE = 0.25, 0.05
"""The share of an engine, by its chance of finishing first. Plain elimination's is 1."""
SHORTEST_TURN = 0.1  # unless the engine asks for another
TURN_GROWTH, RESTART_GROWTH = 0.5, 3.0
"""A turn as a multiple of all the engine's earlier ones: if it resumes, and if it starts afresh."""
LEAST_CHARGE = 0.25
"""The part of a turn that is charged however little was counted, so that no engine can starve the others."""
LONGEST_HELP = 2.0
"""For the search for an order, once no engine has a prospect of finishing."""
LOADING_ENGINES = 0.035  # to import them
SIMPLIFYING_SHARE = 0.5  # beside the searches that may finish before it
WORTH_RESTARTING = 0.75  # of the variables: engines go on with an earlier network until simplifying leaves fewer
ORDER_FIRST, ORDER_BESIDE_SEARCH = 4.0, 0.5  # the shares of the first search for a better order
FIRST_ORDER_SEARCH, LONGEST_REFITTING = 0.3, 2.0  # the longest first turn for an order; and any for one to slice
FAR_OFF_PLAN, FAR_OFF_ORDER_SHARE = 100.0, 0.015  # a better order seldom rescues such a plan, so it gets a small share
CELLS_BEYOND_ORDERS = 2.0**70  # no order is going to matter
LEAST_REFITTING = 0.05  # of annealing, for each fixed variable
HOPELESS_FIRST_ORDER = 8.0  # what a first order is priced at, where the degrees show that none can be narrow
QUICK_TABLES, HOPELESS_PLAN = 0.08, 1e3
LONG_DELAY_OF_TABLES, SHORT_DELAY_OF_TABLES = 30.0, 1.0
"""The most that CP-SAT gets before tables are made: on a model that suits it, and on any other."""
DEAR_COMPONENT = 0.3  # one that takes more is solved by itself
FIRST_TURNS_OF_COMPONENTS = 0.5  # of a time limit, for all of them together
COMPLETING_HINT = 2.0  # the most for a first solution that agrees with a partial hint
RIVAL_TURN = 0.25
"""All that another operator for the same question gets."""


# Making tables
STATED_CELL = 3e-8  # to build a cell of a constraint's table, and to propagate over it
STATED_TABLE, TABULATED_BLOCK = 5e-6, 4e-5  # to keep a table; to work out an expression for a block of its cells
DECOMPOSING = 0.015  # even the smallest global constraint
PLAIN_PAIR, OTHER_PAIR = 3e-5, 1e-3  # a table for two operands of an all-different of variables; for any other
CHAIN_TRANSITION = 1.5e-7  # to build and to eliminate a transition in the chain of a long sum
WORTH_SPLITTING = 0.1  # splitting constraints cannot repay its own work where whole ones cost less
LEAST_MEMORY = 2**24  # bytes that lowering may use under any budget: a smaller one is meant for the messages


# Simplifying
RULE_STEP, RULE_LITERAL, START_RULE = 6e-9, 2e-7, 1e-3  # a step of a rule's loop, and what it takes to begin
ORACLE_CALL, ORACLE_CLAUSE, ORACLE_VALUE = 1e-5, 1.5e-6, 1e-7  # to ask Glucose, give it a clause, read back a value
ORACLE_PROPAGATION, ORACLE_CONFLICT = 8e-8, 8e-6  # the steps that it counts itself
WORTH_SIMPLIFYING = 0.15  # a network that is predicted to take less is left as it is
RULES_SHARE, IDLE_RULES_SHARE = 0.3, 0.06  # of the predicted elimination; less while that is quick and no rule gains
LONGEST_SIMPLIFYING = 4.0
LONGEST_IDEMPOTENT_SIMPLIFYING = 0.2  # the solvers that follow have such rules of their own
FIRST_RULE_TURN, LONGEST_RULE_CALL = 0.25, 0.5  # for one rule; and for one call, which cannot be interrupted
QUICK_PLAN, FEASIBLE_PLAN = 2.0, 5.0  # simplifying may not widen a network whose plan is feasible
BEYOND_FORECAST = 1e6  # no short search for an order could bring such a plan within reach


# Orders
ORDERING_CALL, GRAPH_ENTRY = 3e-4, 2e-8  # to price an order; and to read or write a neighbour
ANNEALING_MOVE, PROOF_EDGE = 7e-8, 1e-6  # to try a rotation; and to look at an edge in the search for the treewidth
FLOOD_VISIT, FLOOD_BIT = 2e-7, 6e-11  # in LEX-M and LB-Triang: a vertex, and each bit of its set of neighbours
ORDERING_SHARE, IDLE_ORDERING_SHARE = 0.25, 0.04  # of the predicted elimination: while orders improve, and afterwards
LEAST_ORDER_SEARCH, LONGEST_ORDER_SEARCH = 0.004, 5.0  # a shorter search is not begun; the longest, outside a solve
LEAST_PATIENCE = 0.03  # the search goes on for this long without progress
OUT_OF_REACH = 1e9  # such a plan gets only a tenth of the search, in case the greedy order was far off
PROOF_ALONE, PROOF_SHARE = 0.05, 0.15  # for the lower bound on the treewidth, before and beside the search for orders
SHORT_ORDER_SEARCH = 0.015  # for each way of splitting constraints; only the best one gets more
SPLITTING_ORDER_SEARCH = 0.02  # for the order along which wide constraints are split
FORECAST_ORDER_SEARCH = 0.012  # for the order that tells how much to simplify


# The kernel
COMPILED_BUCKET, COMPILED_CELL, COMPILED_BYTE = 4e-7, 4e-11, 3.5e-11  # a cell costs more for each of its bytes
NUMPY_BUCKET, NUMPY_CELL = 4e-5, 4e-9
OBJECT_BUCKET, OBJECT_CELL = 3e-5, 1e-7  # for values that are Python objects
INTERPRETED_CELL = 1e-6  # for machine numbers whose operations are written for scalars, until those are compiled
TYPICAL_CELL = 1e-9  # of a joint table, where the operator is not known yet
FRESH_BYTE = 7e-10  # to get a byte from the system, and to write and read it outside the cache
START_SLICE = 5e-4  # to restrict the tables and start the kernel again
SPARSE_BUCKET = 1e-3  # to sort and join the rows of its relations


# Evaluations
STORED_ORDER_SEARCH = 1.0  # for the order of a compiled model, which all its questions share
RECORDED_CELL = 1e-6  # a cell of a compiled model, for which every question pays again
CELLS_A_GATE = 4  # a gate takes as long as this many cells, since its inputs are not where a table's would be
SEARCH_BEFORE_SLICES, LONG_WAIT = 0.25, 10.0  # for a first solution; the search then slices, if tables take longer
SLICE_OF_SEARCH = 0.05  # the least that it gives a branch before cutting it, and its work between two pauses
SOLVING_AGAIN = 0.25  # the shortest turn of solving with the solutions so far forbidden
SOLVING_AGAIN_SHARES = 0.5, 4.0  # beside reading an evaluation: before its first success, and after
BYTES_A_GATE = 64  # the gate, its value and its derivative in the widest machine numbers, and room to build it


# Carried constraints
LINKING_ROW_CELLS = 1 << 20  # a row with a smaller table is better off as that
FIRST_PRICES, DELAY_OF_CHAINS = 0.3, 0.3  # what carrying gets before other engines, and before rows become chains
PRICING_PASSES = 20  # about how many passes of the kernel it takes to price the rows
LONG_PLAN, WORTH_A_BEAM = 30.0, 10.0  # a dearer plan is only one hope among others; and is first run with few states
PLANNED_STATES = 1.5  # `plan` counts the states if that takes no more
GATES_OF_AN_EDGE = 0.03  # to state connectivity in tables, on a sparse graph

SCHEDULED_VERTEX, SWEEP_STEP, START_SWEEP = 1e-5, 3e-9, 1e-4  # to price a schedule; and to seek a path decomposition
WORTH_A_PATH = 0.02  # a schedule that takes less is not compared with a path decomposition
SCHEDULE_SEARCH = 0.03  # where a graph is carried; a longer search seldom finds a schedule with fewer states
CARRIED_ARC, CARRIED_STEP = 6e-8, 2e-4  # for a plan's estimate: to find an arc; and a step, apart from its arcs

CARRIED_ACTION, CARRIED_BATCH, START_STEP = 2e-5, 1e-4, 3e-5  # fixed costs: on a batch, to merge it, to evaluate a step
CARRIED_ROW, JOINED_ROW, GATHERED_ROW = 1e-8, 1e-7, 5e-8  # a row in an action, in a join, and in merging
THINNED_ROW, BOUNDED_ROW = 2e-7, 1e-7  # to compare a row with the others; and to bound what must follow it
WINDOWED_ARC, CUT_STEP = 1e-8, 1e-9  # to find the sums that an arc can carry; and a word of a vector of cuts
ROWS_OF_A_SMALL_STEP, CELLS_OF_A_SMALL_STEP = 1 << 10, 1 << 19  # up to these, several positions make one step
ROWS_WORTH_THINNING = 64  # for representative partitions
LOOKAHEAD_GAIN = 8.0  # the sums must multiply the work by this, for a pass without them to come first
CELLS_WORTH_RECOMPUTING = 1 << 24  # with fewer in all, the way down keeps every value

REDUCED_EDGE, ASCENT_STEP = 1.5e-5, 3e-9  # for one round of the tests on a Steiner graph, and for its lower bound
QUICK_TREE = 1e-3  # a Steiner graph that takes no more for each edge is eliminated without seeking bounds first


# Conditioning and backtracking
SHORTEST_SEARCH = 0.02

CONDITIONING_STEP, BACKTRACKING_STEP = 5e-9, 2e-9
ENCODED_LITERAL = 3e-7
CONFLICTS_A_REDUCTION = 3000  # of the learned clauses, at first
FAILURES_BEFORE_CDCL = 8  # in a row; CDCL then decides whether the branch has a solution at all
MOST_FUTILITY = 0.7  # once learned clauses span more than this share of the levels, few conflicts are analysed
SEARCH_BEFORE_THREADS = 1.5
SEARCH_BEFORE_KERNEL = 0.2  # before conditioning first looks for a component that the kernel would finish sooner
HOPELESS_BACKTRACKING = 300.0  # it gives up when its progress points to more than this


# Branch and bound, and mini-buckets
BRANCH_AND_BOUND_STEP = 1.5e-9  # one pass through an inner loop; rounds are given in these steps
FIRST_ROUND, FIRST_MARGINAL_MAP_ROUND = 8e6, 128e6  # each later round has twice as many
CHEAP_REMAINDER = 30e6  # steps for which what is left of the network is simply eliminated
ROUND_AN_ORDERED_EDGE = 5_000  # a round with fewer steps for each edge seeks no better order
LAGGING_SHARE = 0.25  # of a round, for the search that is behind, and for local search that finds nothing
TIGHTENING_SHARE = 10  # times a round, for the relaxation of marginal MAP, as all the rest depends on it
STALLED_SWEEPS = 1e-3  # of the gap: sweeps that close less of it end
WORTH_SHRINKING, WELL_PRUNED = 0.9, 0.8  # of the values are left: the network is rebuilt; the bounds are doing well
START_BRANCH_AND_BOUND = 0.05  # to load it and take it through its first round
WORTH_BOUNDING = 20.0  # a plan that takes this much may well be interrupted, and so gets bounds on the side
BOUNDS_UNDER_A_LIMIT, BOUNDS_WITHOUT_A_LIMIT = 0.03, 0.01  # shares; without a limit, only Ctrl-C asks for bounds
BOUNDS_ORDER_SEARCH = 0.5  # for the order that `bounds` uses


# Decision diagrams and sparse rows
DIAGRAM_STEP, DIAGRAM_SLOT = 6e-8, 1.5e-8  # to make a node; and to collect garbage, for each slot of the node table
START_DIAGRAMS = 0.05
DIAGRAMS_SHARE, PROJECTING_DIAGRAMS_SHARE = 0.1, 0.75  # without hidden variables, they seldom beat conditioning
LARGE_DIAGRAMS_SHARE = 0.02  # a step in large ones also takes longer than it counts
SUPPORT_SEARCH = 0.4  # for the variables that others define, where no projection is given
CHAIN_ORDER_SEARCH, CHEAP_CHAINS = 0.05, 0.25  # for diagrams that are restated as chains of relations
SPARSE_JOIN, SPARSE_ROW = 1e-4, 1e-7
SPARSE_SHARE, SPARSE_SHARE_BESIDE_SOLVERS = 2.0, 0.125


# Outside solvers
LIKELY_SOLVER, POSSIBLE_SOLVER = 0.5, 0.1  # the share of the solver that suits best; the second gets half of it
BLOCKS_SHARE = 8.0  # once they are found, since they make steady progress towards a known end
START_SOLVER, HANDED_FACTOR = 0.15, 5e-5  # to set one up; and for each factor, to hand it over
START_BLOCKS, BLOCK_SEARCH_EDGE = 0.4, 1e-6
SOLVER_CALL, SOLVER_WORK_A_PAUSE = 2e-3, 0.02
CHAIN_LINK = 1e-4  # to split a variable off a long sum
DELAY_OF_SPLITTING, LONGEST_DELAY_OF_SPLITTING = 20.0, 2400.0
"""Splitting long sums cannot be paused, and rarely pays where it is dear. So it is priced at a multiple of its work."""
START_CP_SAT, LONGEST_PACKING_TURN = 0.15, 10.0
CP_SAT_TIME, CP_SAT_BYTE = 2.0, 5e-8  # a unit of its deterministic time; and to load a byte of the model's text
CP_SAT_SCHEDULING_TIME = 12.0  # it counts little of the work of its propagators for tasks
SHORTEST_CP_SAT_RUN, CP_SAT_RUN_A_BYTE = 0.25, 3e-6  # a run must outlast the loading and presolving of the model
HIGHS_COLUMN = 1e-5  # in its first linear program
HIGHS_STEP, HIGHS_ROOT_ENTRY, HIGHS_NODE_ENTRY = 7e-5, 4e-6, 2e-7  # between two callbacks, by the matrix's entries
SAT_CALL, SAT_LITERAL, SAT_PROPAGATION, SAT_CONFLICT = 5e-5, 3e-7, 1.5e-7, 2e-5
SAT_WORK_A_PAUSE, SAT_CHECKING_SHARE = 0.1, 0.1  # between two pauses; and for checking the solutions met on the way
CHECKED_FACTOR = 3e-7


# Clusters and checkpoints
LONG_SLICE = 30.0  # one that takes more is too long to lose, and is cut further
FREE_REPETITION, MOST_REPETITION = 1.0, 3.0  # slices may together take this much, or this multiple of the whole job
SLICE_ORDER_SEARCH, SAMPLE_OF_SEARCH = 0.05, 0.3


# Minimal conflicts
CELLS_FOR_CORES = 1_000  # of tables, for each constraint, from which the clauses of an incremental SAT solver are made
CONFLICTS_FOR_A_CORE, PROPAGATIONS_FOR_A_CORE = 3_000, 1_000_000  # a question that takes more goes to other engines
CP_SAT_CORE = 0.3  # the most that CP-SAT may take for a question with selectors
TRUSTED_SOLVER = 2.0  # the most that CP-SAT may take for a question, before the whole portfolio gets it


# Explanations, figures and `plan --order all`
PLAN_ORDER_SEARCH = 2.0
SHOWN_ORDER_SEARCH, COMPARED_ORDER_SEARCH = 1.0, 0.5
EXPLAINED_TABLES = 0.5  # a dearer forward pass is explained without its tables


# Machine code
INTERPRETED_STEP, LONGEST_INTERPRETED_CALL = 2e-6, 0.4
STEPS_TO_LOAD_LLVM = 10_000  # interpreted by all loops together, before any stored machine code is loaded
STEPS_TO_LOAD, STEPS_TO_COMPILE = 1_000, 20_000  # interpreted by one loop, before its own code is loaded, or made
LOAD_KERNEL, COMPILE_KERNEL = 0.015, 4.0  # NumPy does work below the first; and while it compiles, below the second
