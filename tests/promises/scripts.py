"""The steps that the next release will be held to. Each release keeps its own copy, so these may change freely."""

import re

FILES = "--edges follows.csv --market market.csv"
DEMO = "--edges demo-follows.csv --market demo-market.csv"
GRAPH = "svneo.Neo4jGraph(driver)"

ON_FILES = [
    f"svneo price {FILES} --budget 2 --statements statements.csv --decimals 3 --json",
    "Path('statements.csv').read_text()",
    f"svneo price {FILES} --price 9 --json",
    f"svneo price {FILES} --undirected --tau 1 --alpha 0.5 --json",
    f"svneo price {FILES} --alpha 2 --json",
    f"svneo price {DEMO} --json",
    f"svneo price {DEMO} --tau 3 --budget 8 --json",
    f"svneo price {DEMO} --search grid --step 0.05 --select topvis --json",
    f"svneo price {DEMO} --search exhaustive --shapley sample --samples 50 --seed 3 --confidence 0.9 --json",
    f"svneo price {DEMO} --price 0.4 --select brute --budget 2 --reverse --json",
    "svneo visibility oak ivy --members --edges follows.csv --json",
    "svneo visibility --top 3 --tau 3 --edges demo-follows.csv --json",
    "svneo import follows.csv --dry-run --source-column followed --target-column 1 --json",
    "svneo market sample --edges follows.csv --share 0.2 --seed 5 --out drawn.csv --json",
    "Path('drawn.csv').read_text()",
    "svneo experiment --edges follows.csv --share 0.5 --markets 2 --budget 1 --step 0.1 --out tables --json",
    "{path.name: True for path in Path('tables').iterdir()}",
    "svneo demo --in-memory --json",
    "svneo.price(*svneo.demo_data(), budget=2).suppliers",
    "svneo.price(Path('follows.csv'), pd.read_csv('market.csv')).requesters",
    "svneo.price('follows.csv', 'market.csv').statements(1)",
    "svneo.price('follows.csv', 'market.csv', **svneo.price('follows.csv', 'market.csv', tau=3).parameters)",
    "svneo.price('follows.csv', 'nowhere.csv')",
    "svneo.visibility(nx.path_graph(4), [0, 2], members=True)",
    "svneo.sample_market(pd.read_csv('follows.csv'), share=0.2)",
    f"svneo price {FILES} --users users.csv --where-user 'deleted != true' --exclude moss --hire oak --json",
    "svneo price --edges follows.csv --market terms.csv --blocks blocks.csv --budget 2 --follows plan.csv --json",
    "Path('plan.csv').read_text()",
    "svneo.price('follows.csv', 'market.csv', max_spend=3, max_follows=1).follows",
    f"svneo price {FILES} --budget all --max-new-followers 1 --gap 0.01 --unserved unserved.csv --json",
    "Path('unserved.csv').read_text()",
]

TERMS = "--label Member --relationship KNOWS"
SETTLED = "--label Reader --relationship READS"
FANS = "--label Fan --relationship LIKES"
FAN_GRAPH = "svneo.Neo4jGraph(driver, label='Fan', relationship='LIKES')"
NOVEMBER = f"{FANS} --campaign 2026-11"

_STORE_A_CAMPAIGN = [
    f"svneo import follows.csv {FANS} --json",
    "cypher UNWIND [['rowan', 2], ['yew', 1]] AS row CREATE (supplier:Fan {id: row[0]}) "
    "WITH supplier, row UNWIND range(1, row[1]) AS at CREATE (:Fan {id: row[0] + at})-[:LIKES]->(supplier)",
    f"svneo.import_market({FAN_GRAPH}, pd.DataFrame({{"
    "'user': ['fern', 'ivy', 'moss', 'oak', 'willow', 'pine', 'rowan', 'yew'], "
    "'role': ['requester'] * 3 + ['supplier'] * 5, "
    "'valuation': ['0.90', '0.75', '0.80', '0.30', '0.20', '0.45', '0.10', '0.10'], "
    "'max_spend': ['12', None, '9'] + [None] * 5, "
    "'max_follows': [None] * 3 + ['2', '3', None, None, None], "
    "'max_new_followers': [None, '4', None] + [None] * 5}))",
    # A settled run.
    f"svneo price {NOVEMBER} --budget 1 --save --json",
    f"svneo runs apply latest {FANS} --json",
    f"svneo runs settle latest {FANS} --json",
    # An offered run with cancellations. The application has made one of its follows.
    f"svneo price {NOVEMBER} --budget 2 --save --json",
    f"svneo runs offer latest {FANS} --json",
    "cypher MATCH (supplier:Fan {id: 'pine'}), (requester:Fan {id: 'fern'}) CREATE (supplier)-[:LIKES]->(requester)",
    f"svneo runs cancel latest --missing --user moss {FANS} --json",
    # A quote, which is priced after one member has been renamed and before the settled run's supplier is deleted.
    "cypher MATCH (user:Fan {id: 'fern'}) SET user.id = 'bracken' RETURN count(*) AS renamed",
    f"svneo price {NOVEMBER} --budget 2 --save --json",
    "cypher MATCH (user:Fan {id: 'willow'}) DETACH DELETE user RETURN count(*) AS deleted",
]

_REOPEN_THE_CAMPAIGN = [
    f"svneo runs list {FANS} --json",
    f"svneo books {NOVEMBER} --statements statements.csv --lines lines.csv --json",
    "Path('statements.csv').read_text()",
    "Path('lines.csv').read_text()",
    f"svneo books {FANS} --user bracken --json",
    f"[svneo.show_run({FAN_GRAPH}, run['run_id']) for run in svneo.list_runs({FAN_GRAPH})]",
    f"svneo runs offer latest {FANS} --follows plan.csv --json",
    "Path('plan.csv').read_text()",
    f"svneo.settle_run({FAN_GRAPH}, svneo.list_runs({FAN_GRAPH})[1]['run_id'])",
    f"svneo runs apply latest {FANS} --json",
    f"svneo runs settle latest {FANS} --json",
    f"svneo runs delete latest {FANS} --json",
    f"svneo.books({FAN_GRAPH}, campaign='2026-11')['accounts']",
    f"svneo price {NOVEMBER} --json",
]

STORE = [
    *_STORE_A_CAMPAIGN,
    f"svneo import follows.csv {SETTLED} --json",
    f"svneo price {SETTLED} --market market.csv --budget 2 --save --json",
    f"svneo runs apply latest {SETTLED} --json",
    "cypher MATCH (:Reader {id: 'oak'})-[follow]->(:Reader {id: 'ivy'}) DELETE follow RETURN count(*) AS removed",
    f"svneo runs settle latest {SETTLED} --json",
    f"svneo import follows.csv {TERMS} --json",
    "svneo import blocks.csv --label Member --relationship BLOCKS --json",
    f"svneo market import terms.csv {TERMS} --json",
    "cypher MATCH (user:Member {id: 'larch'}) SET user.deleted = true",
    "cypher MATCH ()-[follow:KNOWS]->() SET follow.status = 'ACCEPTED'",
    f"svneo price {TERMS} --block-relationship BLOCKS --where-user 'deleted != true' "
    "--where-follow 'status = ACCEPTED' --budget 2 --save --json",
    f"svneo runs apply latest {TERMS} --follow-property status=ACCEPTED --json",
    "svneo import follows.csv --json",
    "svneo market import market.csv --json",
    "svneo doctor --json",
    "svneo price --budget 1 --engine memory --save --json",
    "svneo price --budget 2 --shapley sample --samples 7 --engine cypher --save --json",
    "svneo runs apply latest --dry-run --json",
    "svneo runs apply latest --json",
]
"""Fills an empty database. What it leaves is frozen."""

REOPEN = [
    "svneo runs list --json",
    "svneo runs show --statements statements.csv --report report.html --json",
    "Path('statements.csv').read_text()",
    f"svneo.show_run({GRAPH}, svneo.list_runs({GRAPH})[1]['run_id'])",
    "svneo visibility fern ivy --members --json",
    "svneo browser --export browser --json",
    "svneo runs delete latest --json",
    "svneo runs revert latest --json",
    "svneo price --engine cypher --json",
    f"svneo.apply_run({GRAPH}, 'latest')",
    f"svneo.revert_run({GRAPH}, 'latest')",
    "svneo runs delete latest --json",
    "svneo market sample --share 0.2 --json",
    "svneo price --engine memory --json",
    f"svneo runs show {SETTLED} --statements statements.csv --json",
    "Path('statements.csv').read_text()",
    f"svneo runs settle latest {SETTLED} --json",
    f"svneo runs delete latest {SETTLED} --json",
    f"svneo runs show {TERMS} --follows plan.csv --json",
    "Path('plan.csv').read_text()",
    "cypher MATCH (:Member {id: 'willow'})-[follow]->(:Member {id: 'ivy'}) SET follow.status = 'PENDING'",
    f"svneo runs settle latest {TERMS} --dry-run --json",
    f"svneo runs settle latest {TERMS} --statements statements.csv --json",
    "Path('statements.csv').read_text()",
    *_REOPEN_THE_CAMPAIGN,
]
"""Works on what `STORE` left."""


def _story(label, audiences, *steps):
    """One requester, `r`, who bids 1, and suppliers who each have a range of followers. `G` stands for the graph."""
    graph = f"svneo.Neo4jGraph(driver, label='{label}', relationship='{label.upper()}')"
    start = ["cypher CREATE (:L {id: 'r', svneo_bid: 1})"]
    for supplier, (first, last) in audiences.items():
        start.append(
            f"cypher CREATE (s:L {{id: '{supplier}', svneo_ask: 0.1}}) WITH s UNWIND range({first}, {last}) AS at "
            "MERGE (v:L {id: toString(at)}) CREATE (v)-[:T]->(s)"
        )
    names = {":L ": f":{label} ", ":T]": f":{label.upper()}]", "(G": f"({graph}"}
    return [re.sub("|".join(map(re.escape, names)), lambda found: names[found[0]], step) for step in (*start, *steps)]


_SAVE = "svneo.price(G, save=True{}).improvement"
_APPLY = "svneo.apply_run(G, 'latest')['added']"
_SETTLE = "svneo.settle_run(G, 'latest').improvement"
_SETTLE_FIRST = "svneo.settle_run(G, svneo.list_runs(G)[1]['run_id']).improvement"
_ACCEPT = "cypher MATCH (s:L WHERE s.svneo_ask > 0) MATCH (r:L {id: 'r'}) CREATE (s)-[:T]->(r)"

BILLS = [
    *_story("Twice", {"s": (1, 3)}, _SAVE.format(""), _SAVE.format(""), _ACCEPT, _SETTLE_FIRST, _SETTLE),
    *_story(
        "Again",
        {"s": (1, 3)},
        *(_SAVE.format(""), _APPLY, _SETTLE),
        "cypher MATCH (:L {id: 'r'})<-[follow:T]-() DELETE follow",
        "svneo.price(G).improvement",
    ),
    *_story(
        "Growth",
        {"s": (1, 9), "t": (11, 19)},
        *(_SAVE.format(""), _APPLY),
        "cypher MATCH (s:L {id: 's'}) UNWIND range(101, 600) AS at CREATE (:L {id: toString(at)})-[:T]->(s)",
        "svneo.settle_run(G, 'latest').suppliers.payout.round(2).tolist()",
    ),
    *_story(
        "Converted",
        {"s": (1, 9)},
        *(_SAVE.format(""), _APPLY),
        "cypher MATCH (v)-[:T]->(:L {id: 's'})-[:T]->(r) CREATE (v)-[:T]->(r)",
        _SETTLE,
    ),
    *_story(
        "Shared",
        {"s": (1, 10), "t": (1, 9)},
        *(_SAVE.format(", exclude='t'"), _SAVE.format(", exclude='s'"), _ACCEPT, _SETTLE_FIRST, _SETTLE),
    ),
    *_story("Renamed", {"s": (1, 9)}, _SAVE.format(""), _APPLY, "cypher MATCH (r:L {id: 'r'}) SET r.id = 'q'", _SETTLE),
]
"""What is billed when the graph moves, and when runs overlap. It starts from an empty database."""

_OFFER = "svneo.offer_run(G, 'latest')['invitations']"
_GAINS = "svneo.settle_run(G, 'latest').requesters.set_index('user').gain['r'].item()"


def _follows(*pairs):
    """Each pair is written as in `s>r`. A user who is not in the graph yet joins it."""
    ends = [pair.split(">") for pair in pairs]
    return f"cypher UNWIND {ends} AS ends MERGE (a:L {{id: ends[0]}}) MERGE (b:L {{id: ends[1]}}) CREATE (a)-[:T]->(b)"


def _set(user, change):
    return f"cypher MERGE (user:L {{id: '{user}'}}) SET user.{change}"


ACCOUNTS = [
    *_story(
        "Through",
        {"s": (1, 3)},
        *(_set("o", "svneo_bid = 1"), _follows("o>r"), _SAVE.format(""), _OFFER),
        *(_follows("s>r", "1>o", "2>o", "3>o"), _GAINS),
    ),
    *_story(
        "Both",
        {"s": (1, 3), "h": (4, 4)},
        *(_set("s", "svneo_bid = 1"), _follows("x>r"), _SAVE.format(", max_new_followers=1"), _OFFER),
        "cypher MATCH (:L {id: 's'})<-[follow:T]-() DELETE follow",
        *(_follows("s>r", "d>s", "e>s", "f>s"), _GAINS),
    ),
    *_story(
        "Reused",
        {"s": (1, 2)},
        *(_SAVE.format(""), _APPLY, _SETTLE),
        *(_set("r", "id = 'old', user.svneo_bid = null"), _set("r", "svneo_bid = 1")),
        *(_SAVE.format(""), _APPLY, _SETTLE),
        "cypher MATCH (user:L {id: 'old'}) DETACH DELETE user",
        "svneo.books(G, user='r')['accounts'][0]['amount']",
    ),
    *_story(
        "Default",
        {"s": (1, 3), "t": (4, 6)},
        *(_set("r", "svneo_max_spend = 4"), _SAVE.format(", campaign='may', max_spend=100, exclude='t'"), _APPLY),
        *(_set("r", "svneo_max_spend = null"), _SAVE.format(", campaign='may', max_spend=100")),
    ),
]
"""What is billed where requesters meet, keys pass to other users, and defaults apply. It starts from no data."""

SERVER = ["svneo db status --show-password --json", "svneo db up --json", "svneo.LocalServer().status()"]
