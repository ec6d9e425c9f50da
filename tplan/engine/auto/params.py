"""The default method's tuning, in one place. None of it bears on whether a plan or a bound is valid.

Compiled code reads these as constants, and is compiled again when one that it uses changes. A *typical price* is that
of a pair to the nearest exchange, and an *exchange's cost* is the mean cost of one with its pairs.
"""

# The exact route
EXACT_VARIABLES = 3000  # up to here a MILP is usually quicker than loading the compiled search
EXACT_NODES, EXACT_TIME_SHARE = 2000, 0.5  # the search must still have its turn if the MILP stalls

# Work. It is counted in units of about a nanosecond, the same on every machine. Each figure is the work of one item.
SECONDS_PER_WORK = 1.7e-9
WORK_MOVE, WORK_ARC, WORK_LINK, WORK_UNLINK = 700, 25, 3, 6
WORK_CHOICE = 20, 4, 2  # a row, each stage, and each facility in each stage
WORK_PATHS = 15, 12, 2  # a row, each stage, and each pair of stages
WORK_SWEEP, WORK_SHIFT, WORK_ROUTE = (10, 2), (20, 12), (20, 10)  # a cohort or a route, and each stage
WORK_SITE = 30  # trying one site when re-centring
WORK_RADIUS, WORK_GROUPING, WORK_DISTANCE, WORK_TARGET = 60, 400, 6, 1.5  # a place
LINE_SEARCHES = 3
WORK_RUN, WORK_KIND = 3e6, 2e4  # setting up an annealing run, and each kind in it
WORK_ROUNDING, WORK_POLISH, WORK_COSTING = 1e7, 1e8, 300  # the last is for each cohort
WORK_SPENDING, WORK_TRIAL = 12, 1e6  # a row in each stage, after a move; and setting up a trial of budget multipliers
WORK_ALTERNATIVE, WORK_CHAIN = 40, (80, 40)  # an arc in each stage; and a move of whole places, and each stage
WORK_TRIMMING, WORK_EXACT_HOMING = 150, 2e7  # the first for each link in each stage
WORK_BOUND = 1.6  # the bound's unit, in the search's
WORK_RELAXATION = 150_000, 12, 20  # a call, each multiplier, and each column
WORK_COLUMN = 50, 3  # a column, and each arc in each stage
WORK_NODE, WORK_SITE_PAIR = 600_000, 6  # setting up and splitting a node; and each pair of sites of its routes
WORK_COVER, WORK_REPRICING = 20, 40  # a multiplier; and a column in each stage
WORK_CERTIFICATE = 30, 3, 1.5  # an arc, each of its columns, and each of their stages

# With no time limit, each worker does so many seconds of work for so many places times stages.
USUAL_SECONDS, USUAL_SIZE = 4.4, 6000
GROWTH_WHEN_SMALL, GROWTH_WHEN_LARGE = 1.8, 0.95  # exponents: a small case is soon solved, and its user is waiting
LEAST_SECONDS, MOST_SECONDS = 0.3, 300
LEAST_ROLL_OUT_SECONDS = 2.0  # under a budget, unserved demand or unsplit places, a small case needs more layouts tried
USUAL_DEGREE = 10  # a place with more edges than this, as in a table, counts as several

# The portfolio
SWITCH_SECONDS = 1e-4  # a worker back from a short compiled call should not wait Python's usual 5 ms
TURN_SECONDS = 0.2  # for each worker in turn, on one core
WAIT_SECONDS = 0.01
SLOWEST_PACE = 2  # real seconds for each of work, at most: the rest went on starting up
SYNC_SECONDS, SYNC_GROWTH, SYNC_SHARE = 0.05, 0.2, 0.05  # workers share often at first, when plans improve fast
BOUND_STEP = 0.01  # of the gap: a smaller rise of the bound is not worth a line of the log
FINAL_SHARE = 0.02  # of the time: too little for another round, so every rise is reported
BRANCHING_EXCHANGES, BRANCHING_SHARE = 40, 0.35  # with more, branching gains little, and a second search gets the rest

# Demand, sites and arcs
UNSERVED_FACTOR = 20  # times the most expensive way to serve a subscriber, so that leaving one out never pays
FALLBACK_PRICE = 1e-4  # of that penalty, as the typical price where everything is free
MOST_EXTRA_ROWS, HEAVY_QUANTILE = 20_000, 0.25  # rows are cut to the size of the smaller exchanges, within memory
STAYER_WEIGHT = 0.1  # in a group's mean price, beside 1 for newcomers, so that no member's reach is overlooked
GROUP_REACH_SHARE, WIDEST_GROUP_STEPS = 0.2, 32  # a group is within reach only if all of it is
SPARSE_SHARE = 0.2  # of the sites: a map with fewer inhabited places is mostly empty
SMALL_AREA = 40  # sites: an area this small is always listed whole
BATCH_ARCS = 500_000
MOST_PRICES = 250_000_000  # of arcs: four bytes each, and held twice while they are gathered
RADIUS_SLACK_M = 1e-3  # covers the rounding of distances summed in another order
LEAST_STAGE_WEIGHT = 0.1  # of an even share, for a stage whose discount factor does not fall

# The first layout
CAPACITY_HEADROOM, CONTINUUM_HEADROOM = 1.1, 1.2  # spare room makes the first assignment easy
SHAPE = 1.0  # twice the mean distance from the middle of a unit square: closing is easier than opening
SMOOTHING = 1 / 3  # of an exchange's area's width: finer detail in the demand does not move exchanges
MIN_LOAD_SHARE = 0.7  # of the demand that minimum loads may claim, as it is never spread evenly
GREEDY_GROUPS, GREEDY_SITES, PARCELS_EACH = 800, 400, 8  # enough to find the lumps; the last is for each exchange
MOST_GREEDY_PAIRS, MOST_GREEDY_LOOKS = 4_000_000, 8000  # of candidate and parcel; and at a candidate: half a second
NEARLY_FULL = 0.8  # of its room: a fuller exchange stays where it is
MOST_INTERCHANGE_WORK, LEAST_INTERCHANGE_GAIN = 30_000_000, 1e-4  # pairs in all, for a fifth of a second; of the cost
GREEDY_COUNT = 2  # times the fewest exchanges that hold the demand: a guess at their number, for pricing trunks
LUMPY_SHARE = 0.15  # of the places: demand is lumpy if so few hold half of it
TRUNK_PASSES = 3  # the number of exchanges and their trunks' cost depend on each other

# Rounds of the search
COARSE_GROUPS, FINE_GROUPS, FEWEST_GROUPS = 30, 150, 200  # the first two for each exchange
UNGROUPED_SHARE = 0.6  # of the places: with more groups than this, grouping saves too little
MOST_FINE_ROWS = 120_000  # beyond, a fine run's arcs would outgrow memory
FEWEST_SITES, SITE_SECONDS = 4, 4e-6  # for each exchange; and of a run, for each place, that repay one more
FIRST_SECONDS, LONGEST_SECONDS, ROUND_GROWTH = 0.004, 0.25, 4  # of a round, for each exchange: early plans come soon
FEWEST_EXCHANGES = 10, 5  # that the first and the longest round are sized for
QUICK_SHARE, QUICK_TEMPERATURE = 0.1, 0.003  # of the time, at most, for the run that gives the second plan
SHORTEST_RUN = 1e-3  # seconds: a run that is set up gets one slice at least
LAST_ROUND = 2.5  # with less than so many rounds' time left, one long round is better than two short ones
RESERVE, RESERVE_AFTER_QUICK = 1.3, 2  # times the last assignment's time, kept for the next
SLOW_PLAN, THOROUGH_RATIO = (
    0.5,
    5,
)  # if a quick plan takes more seconds, a thorough one takes so many times as long
INTERIM_RATIO = 6  # a round this many times as long as making a quick plan makes one on the way
FINISHING_MARGIN = 2  # times the last quick plan's seconds, to wait for one after a stop
FINISHING_SECONDS = 0.5  # and so much more
FEW_TRUNKS = 0.1  # of the cost: up to here the bound's layouts are worth starting from
WAIT_FOR_BOUND = 0.3  # of the time left, at most: the last round waits so long, annealing, for the bound's first layout
SUGGESTION_LEEWAY = 0.015  # of the estimated cost: a round may well win back this much
FOLLOW_INCUMBENT, FOLLOW_BOUND = 0.8, 0.75  # the chances of starting from the best plan, and of the bound's advice
HOTTEST = 0.006, 0.03  # of an exchange's cost; drawn for each round, as the best figure differs between cases
COOLING, COLD = 3, 0.0007  # the first coarse run cools by the factor, and the second down to the temperature
# Runs: the share of the round, groups for each exchange, first and last temperature, steps that an exchange may move
# beside the shortlist, and the seconds of a round for each exchange from which the run repays setting it up.
HOT_RUN, WARM_RUN = (0.3, COARSE_GROUPS, 0, 0.05), (0.4, COARSE_GROUPS, 1, 0.0)  # temperatures as above
FREE_RUNS = (0.2, FINE_GROUPS, COLD, 1e-4, 3, 0.1), (0.1, 3 * FINE_GROUPS, 1e-4, 1e-5, 2, 0.15)
LISTED_RUNS = ((0.3, FINE_GROUPS, 1e-3, 1e-4, 2, 0.04),)
NEAREST, NEAREST_UNORDERED = 6, 10  # exchanges that a row has arcs to; more where near ones need not be alike
NEAREST_STEP, FEWEST_NEAREST, MOST_NEAREST = 2, 3, 20  # more after a failure, and fewer when memory is short

# Annealing
SLICE_WORK = 2e7  # between looks at the clock; less in a run of under a second
SPARE_FACILITIES, SPARE_NEAR = 40, 8  # room for exchanges that a run opens: in all, and for each row
PRECISION, FINEST_PRECISION = 0.05, 2e-6  # of the temperature: a move need be costed no more exactly
REFRESH_RATIO, REFRESH_ITERATIONS = 25, 64  # work on moves for each unit on solving afresh, which resets errors
FIRST_PRECISION, REFRESH_PRECISION, LAST_PRECISION = 1e-3, 1e-4, 1e-5  # of an exchange's cost
NEIGHBOURS_EACH, FEWEST_NEIGHBOURS, MOST_NEIGHBOURS = 3, 16, 40  # sites: about the areas of three exchanges
ROW_SITES, DENSE_SITES = 6, 12  # sites near a row; and for each exchange, from which short moves matter most
MOVE_WEIGHTS, DENSE_RELOCATE_WEIGHT = (3, 2.5, 1, 1, 0.5), 5  # relocate, reschedule, close, open, jump
TRIES = 12  # draws before a move gives up
TOURNAMENT, UNSERVED_MARGIN = 40, 0.01  # rows drawn to find an unserved one, known by this share of the penalty
COSTLY_ROW = 0.5  # the chance of drawing instead a row whose subscribers cost the most, for a jump or an opening
RECENTRE_CHANCE = 0.02  # re-centring is costly, and pays only after other moves
KEEP_KIND, KEEP_DATE, ADJACENT_DATE = 0.93, 0.7, 0.7  # most good moves change one thing, and by little
MOVE_WITH_DATE, JUMP_AT_RANDOM = 0.3, 0.5  # the chances of a new site with a new date, and of any site for a jump
SECOND_AFTER_RELOCATE, SECOND_CHANGE = 0.25, 0.7  # a change of capacity seldom pays without a second to match
MATCHING_CHANGE, NEARBY_CHANGE = 0.7, 0.85  # the chances that the second offsets the first, and is near it
CLOSE_AFTER_OPEN, CLOSE_AFTER_ADVANCE, OPEN_AFTER_LOSS = 0.4, 0.1, 0.3  # otherwise a date offsets it
CLOSE_TWO = 0.15  # the chance that a closing takes another with it, so that a larger one can replace the two
REPAIRS, REPAIR_BY_DATE, REPAIR_NEARBY = 2, 0.7, 0.7  # further changes in each stage that is left short of room
COMPOUND_SHARE, COMPOUND_LEEWAY = 0.5, 0.2  # of the work; and of an exchange's cost that re-centring may win back
COMPOUND_SWEEPS, COMPOUND_HOPE = 3, 1.5  # later sweeps gain at most this many times the last one's gain
DISTURBED_LOAD = 0.04  # of a typical load: a smaller change does not call for re-centring
UNREACHED_PRICE = 3  # typical prices, for a pair whose arc is missing when re-centring
VIOLATION_WEIGHT = 3.0  # a move that leaves limits unmet costs more than its prices show yet
INHERITED_PRICE, INHERITED_LOAD = 0.5, 0.4  # a new exchange takes this much from the one that serves its site
TRUNK_GUESS_ERROR = 0.3  # allowed for before a move is rejected early
ALL_ROUTES = 24  # facilities up to which every route is costed after a move; beyond, only the moved ones'

# Assignment
MOST_PATHS, MOST_CHANGES = 4, 6  # for a cohort, and in a move
ITERATIONS, SWEEPS = 16, 3  # of choices in one solve; and of shifts among paths in each
PENALTY_WEIGHT = 2.0  # typical prices for each typical load beyond a limit
LOAD_SCALE, LEAST_DISCOUNT = (0.2, 2.0), 0.05  # keep that weight sane for extreme sizes and late stages
STALLED, WEIGHT_RISE, WEIGHT_FALL, MOST_WEIGHT = 0.6, 2, 3, 1e4  # a violation that keeps this share gets more weight
TOLERANCE_FALL, VIOLATION_PRICE = 3, 0.1  # for another solve; and in typical prices, when judging convergence
IDLE_MARGIN = 0.15  # typical prices: an unused path this far from the best is forgotten
TIE = 1e-10  # of a price: differences below this are rounding
PLANT_PRICE_SHARE = 0.05  # where pairs cost little, this share of the plant's price is the typical price
MOST_DUALITY_GAP = 0.02  # of the cost: a solve that ends with more has not converged
MOST_SURCHARGE = 20  # typical prices; a warm start from higher would take long to come down
FIRST_NEAREST, NEAREST_GROWTH, MOST_CELL_ARCS = 5, 3, 30_000_000  # exchanges for a place; more if they are all full
TIE_BREAK, COMPACTNESS = 3e-5, 4  # of a typical price, for each new pair: above rounding, below any real difference
REHOMING_TIE_BREAK = 100  # times that, where prices must rise to the cost of the unserved, and swing on the way
QUICK_SOLVE, THOROUGH_SOLVE = (1e-5, 120), (1e-7, 240)  # precision and iterations on the places
QUICK_NOISE, THOROUGH_NOISE = (0.005,), (0.03, 0.01, 0.003)  # typical prices: finds the near ties for rounding
FALLEN_LOAD = 0.99  # of the peak so far: a smaller fall is noise
MOST_THOROUGH_COHORTS = 600_000  # beyond, the last hundredth of a per cent takes longer than the search
UNCROSS_PASSES = 3
REPAIR_SWAPS, REPAIR_SWEEPS = (8, 64), 400  # swaps for each pair of paths: a few first, then more
REPAIR_STEP, REPAIR_GROWTH = 1e-3, 1.05  # typical prices: the penalty rises slowly, so that cheap swaps come first
POLISH_SWAPS, FEWEST_POLISH_SWAPS, POLISH_PASSES = 4000, 3, 4  # in all, and for each pair of paths
POLISH_NODES, POLISH_GAP, LEAST_POLISH_SECONDS = 30, 0.01, 0.5  # the gap is of the saving, not of the cost
MOST_MISPLACED = 10  # subscribers for each exchange, that polishing may still put right
POLISH_SHARE = 0.03  # of the time left, at most, for a homing that is already valid
POLISH_PENALTY = 1e4  # typical prices, for each subscriber beyond a limit
LEAST_SAVING = 1e-6  # typical prices

# Whole places
ALTERNATIVES = 8  # paths for a place
DRAWN_PATHS = 10, 60, 2000  # off each exchange, with more if limits stay unmet
LONGEST_CHAIN = 3  # places in one move
CHAIN_HOT, CHAIN_COOLING = 0.4, 0.05  # of the drawn paths' mean reduced cost; and the share that is left at the end
QUICK_SWEEPS, THOROUGH_SWEEPS, FEWEST_SWEEPS = 600, 8000, 50  # over the drawn paths
MOST_CHAINS = 300_000, 1_200_000  # in a quick run and a thorough one
DESCENT_SWEEPS = 250  # at most, after cooling
SETTLED_SWEEPS = 8  # within the limits, as ejections are drawn at random
FIRST_CHAIN_PENALTY = 0.05  # typical prices, beyond the surcharge
CHAIN_PENALTY_RISE, CHAIN_PENALTY_FALL = 1.05, 0.99  # so that a limit is broken about a sixth of the time
MOST_ENLARGEMENTS, REPAIR_DOUBLING = 8, 2  # of a layout whose places do not fit; each repair changes so much more
EXACT_HOMING_VARIABLES = 250  # up to here a MILP homes a layout about as fast as prices do

# Budgets
LEAST_FACTOR, MOST_FACTOR = 1e-3, 1e3  # of the greatest discount factor; and of one that is high for the case
FIT_GROUPS, FEWEST_FIT_GROUPS, FIT_PRECISION = 40, 1000, 2e-5  # the first for each exchange
FIT_RANGE, FIT_PASSES = 8, 8  # times that a factor may change in one pass
FIT_TRIALS, FIT_LINE_TRIALS, FIT_TOLERANCE = (6, 2), 4, 2e-3  # in a pass, and for each stage; about a share of a budget
LEAST_BUDGET_SHARE = 0.05  # of the mean spending: a smaller budget is no guide to the size of a step
BUDGET_WEIGHTS = 1, 5  # the rise in a stage's prices, for each share of its budget that is overspent
FIRM_BUDGET_WEIGHT, MOST_BUDGET_WEIGHT, HOT_BUDGET_WEIGHT = 10.0, 300, 0.25  # where all are served; a hot run's share
RUNS_WITHOUT_BUDGET, FIRM_RANGE = 2, 1.5  # at first; and times that a factor may change between runs
FIT_MISS, MOST_BUDGET_ERROR = 0.02, 0.1  # of a budget: more is not the fit's noise; and not the groups' error
FIRST_BUDGET_MARGIN, MOST_BUDGET_MARGIN, BUDGET_GROWTH = 5e-4, 0.01, 2  # it and that weight grow after overspending
CONSTRUCTION_PENALTY = 100  # times its cost, for construction that alone is beyond the budget
CONSTRUCTION_SHARE = 0.6  # of a budget, at most, in a first layout
BUDGET_STEP, BUDGET_GUIDE_SHARE = 4.0, 0.25  # in the bound: beside the steps of other multipliers; and of the time
BUDGET_TRIES, BUDGET_RESERVE, NEAR_MISS = 3, 0.3, 0.04  # after overspending; of the last round; and of a budget
BUDGET_PROOF_SHARE, BUDGET_PROOF_SECONDS = 0.3, 30  # of the time left, and at most, to show that a stage is short
QUICK_DISCOUNTS, THOROUGH_DISCOUNTS = (0.9,), (0.97, 0.87, 0.6)  # of the factors, until no money is left over

# The search's estimate of trunks
EXACT_DISTANCES, EXACT_WITH_REACH, MOST_EXACT_SITES = 6_000_000, 30, 4000  # sites times places; more if reach matters
LANDMARKS, FAR_KM = 12, 1e6  # beyond that, distances are bounded by those from landmarks
CURVE_POINTS, CURVE_SAMPLES = 1024, 8  # of the smoothed Erlang curve, and exact counts for each
MARGINAL_STEP, LEAST_MARGINAL_LOAD = 0.05, 0.25  # of a load, to find the marginal cost; and of a typical load
IDLE_LOAD = 0.5  # subscribers: less rounds to none

# The bound
WAIT_SHARE = 0.2  # of the time, at most, for a good plan to start the multipliers from
DIRECT_SITES, DIRECT_SITES_EACH = 6000, 4  # in all and for each kind: up to here the relaxation takes every site
DIRECT_PAIRS, PAIRS_A_SECOND = 3_000_000, 4_000_000  # of site and place, where there are more sites than that
BOUND_GROUPS, FEWEST_BOUND_GROUPS, BOUND_GROUP_GROWTH = 20, 150, 3  # the first for each exchange
FEW_PLACES, PLACES_PER_SITE = 2500, 5  # on a sparse map, so few lose too much by grouping
MOST_CERTIFICATES, CERTIFICATE_GAIN = 8, 0.05  # without groups, it goes round again while this share of the gap is lost
ASCENT_SHARE, CERTIFICATE_SHARE = 0.4, 0.8  # of the time left
LEAST_CERTIFICATE_WORK = 0.3 / SECONDS_PER_WORK
GUIDE_SHARE, GUIDE_SECONDS = 0.6, 0.3  # at most, on groups, for a start where every site is then listed
SHORT_ASCENT_SHARE, FIRST_CERTIFICATE_SHARE = 0.12, 0.06  # of it for a first pass, which gives a useful bound early
LATE, JUDGED_SHARE = 1.6, 0.1  # the margin on the time that larger blocks would take; judged after this share of it
LEAST_FOR_TWO_PASSES = 4  # seconds
MOST_PAIR_SHARE = 0.5  # of the price of pairs that may go to bounding trunks
ERLANG_CORNERS = 24  # of the concave curve under the trunks needed
CERTIFICATE_ARCS = 2_000_000  # in a batch
FIRST_MULTIPLIER, OWN_COST = 0.6, 0.9  # of the mean cost at its exchange, or of its own pair: low keeps the arcs few
LEAST_SIZE = 0.3  # of a typical multiplier, for sizing a step
PRUNING_SIDES, LEAST_PRUNED = (24, 8, 3), 0.3  # of blocks that are tried whole; finer ones, while this share passes
PRICE_FLOOR = 0.9  # of the lowest price of a line; a floor lets long arcs be left out
UNDERSTATEMENT = 2e-7  # covers the rounding of prices to single precision
RADIUS_GROWTH, RADIUS_MARGIN = 1.1, 0.15  # beyond what is needed, so that arcs are seldom built again
RISING_GROWTH = 1.5  # for a place that has outgrown its radius before
WHOLE_ARCS = 1_500_000  # up to here every arc is kept too, for what minimum loads prove
COVER_SIZES, POOL_COPIES = 2, 2  # the largest capacities give cuts; a site takes so many times its share of a pool
FIRST_STEP, LEAST_STEP, MOST_STEP = 0.05, 2e-4, 5  # of a column's price, in typical multipliers
STEP_RISE, STEP_FALL = 1.4, 0.5  # when it goes on in one direction, and when it turns
LOAD_MISS = 0.1  # of the load that the limits want: a smaller miss averages out over the steps
MARGIN_STEPS = 2  # of a column's last step: a subscriber this near to paying is on the margin
ARC_MARGIN = 0.05  # typical multipliers below a column's price, so that its arcs serve the next look too
LOOKS, FULL_LOOKS, CERTIFICATE_LOOKS = 3, 10, 12  # at a column: in a step, between laps, and in the last pass
REDUCTIONS, OVERSHOOT, OVERSHOOT_GROWTH = 30, 1.05, 0.1  # of the multipliers for one column; each falls short a little
LEAST_REDUCTION = 1e-6  # typical multipliers: above rounding
LAP, MOST_LAPS, NODE_LAPS, LEAF_LAPS = 25, 60, 6, 40  # steps between looks at every column; and laps
ROOT_RATE, NODE_RATE, MOST_RATE, LONGEST_STEP = 0.3, 1.0, 2.0, 0.04  # Polyak's step; a node starts near its optimum
SLOW, STEADY_GAINS = 0.2, 4  # a lap is slow if it closes less of the gap than this, in at least so many steps that gain
STEADY = 0.6  # of its travel in such a lap: a multiplier that ends further than this from its start is boosted
BOOST_RISE, BOOST_FALL, MOST_BOOST = 2.5, 0.7, 300
RATE_RISE, RATE_FALL, FEWEST_GAINS = 1.1, 0.6, 2  # after a gain, and after a lap with fewer gains than this
ROOT_TARGET, NODE_TARGET, LEAST_SHORTFALL = 1.002, 1.005, 1e-4  # of the cost: aiming past it keeps steps from vanishing
MOST_MIX, MIX_FALL, LEAST_MIX, MIX_RANGE = 0.2, 0.7, 0.01, 5  # the newest subgradient's share of the mean
WATCHED, USED = 0.048, 1e-3  # columns within this share of an exchange's cost, or lately used, are valued at each step
WATCHED_EACH, WATCHED_MORE = 6, 15  # but no more than so many for each exchange, and so many more
OVERSHOT, WIDER = 0.3, 2  # after a look that loses this share of the gap, so many times as many are
STALL_LAPS, FEWEST_LAPS = 4, 10  # an ascent ends when so many laps close too little of the gap:
ROOT_STALL, NODE_STALL, LEAF_STALL, LEAST_GAP = 0.01, 0.05, 0.02, 1e-3  # the last is of the cost
ESTIMATE_LOOKS = 30  # at a column, for the worth of a longer reach: it starts from no known prices
CLUSTER_OPTIONS, LEAST_CLUSTER = 64, 0.25  # options that make up an exchange; its least share, as closing one is easy
ADVICE_SCALE, LEAST_ADVICE = 0.04, 0.03  # the share of an exchange's cost that halves an opening's chance; its floor
FRACTIONAL, EARLY_WEIGHT, MOST_SCATTER = 0.02, 0.7, 0.3  # for branching: whether matters more than when, or where
ROUTE_EXCHANGES, ROUTE_SITES = 8, 2000  # built, and allowed: up to here branching bounds the trunks route by route
ROUTE_SHARE, LEAST_ROUTE_SHORTFALL = (
    0.3,
    1e-4,
)  # of a node's gap, or of the cost, that trunks must hide to split on them
TRUNKS_FIRST = 0.7  # of their cost: with no more than this left of the rest of the gap, branching starts
TRUNK_TABLE, CHORD_POINTS = 4096, 65  # loads whose trunks are known, and those checked under a route's line
FRACTION_POWER, UNFORCED_PROMISE = (
    0.3,
    0.2,
)  # shape the promise of a split; the second is for a whole, unforced exchange
APART = 0.5  # of the distance between exchanges: a choice between sites so far apart matters in full
LARGEST_DISTRICT, WIDTH_WEIGHT = 1.25, 10  # exchanges; and against its radius, as a share of the map's span
TREE_BYTES = 400e6
